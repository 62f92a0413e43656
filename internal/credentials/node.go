// Package credentials reads passwords, secrets and certificates from the files
// that flags name, however an editor has saved them, and again when they change.
package credentials

import (
	"crypto/tls"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/hashicorp/go-hclog"

	"github.com/raftlist/raftlist/transport"
)

// shortSecretBytes is the length under which a peer secret earns a warning.
const shortSecretBytes = 16

// Paths names a node's files, each after its flag. An empty path means none.
type Paths struct {
	PasswordFile, TLSCert, TLSKey, TLSCA               string
	PeerSecretFile, PeerTLSCert, PeerTLSKey, PeerTLSCA string
}

// A Set is what a node's files hold. Its fields stay the same, and what they give
// follows [Set.Reload]. Each is nil if its flags are not given.
type Set struct {
	Passwords, PeerSecrets transport.Secrets
	ClientTLS              *tls.Config
	PeerTLS                *transport.TLS

	parts []*part
}

// A part is the files that are replaced together or not at all.
type part struct {
	files []File
	// load puts the files in force, unless it fails.
	load func(again bool) (contents, error)

	inForce atomic.Pointer[contents]
	stale   atomic.Bool // the last load failed
}

// contents is what may be told of a part.
type contents struct {
	secrets      int
	certificates []Certificate
}

// Load reads and checks the files.
func (f Paths) Load() (*Set, error) {
	s := &Set{}
	s.Passwords = s.addSecrets(File{"--password-file", f.PasswordFile})
	s.PeerSecrets = s.addSecrets(File{"--peer-secret-file", f.PeerSecretFile})
	s.addClientTLS(File{"--tls-cert", f.TLSCert}, File{"--tls-key", f.TLSKey}, File{"--tls-ca", f.TLSCA})
	s.addPeerTLS(File{"--peer-tls-cert", f.PeerTLSCert}, File{"--peer-tls-key", f.PeerTLSKey}, File{"--peer-tls-ca", f.PeerTLSCA})
	for _, p := range s.parts {
		loaded, err := p.load(false)
		if err != nil {
			return nil, err
		}
		p.inForce.Store(&loaded)
	}
	return s, nil
}

// add adds a part and returns true, if any of its files is given.
func (s *Set) add(files []File, load func(again bool) (contents, error)) bool {
	if files = slices.DeleteFunc(files, func(f File) bool { return !f.given() }); len(files) == 0 {
		return false
	}
	s.parts = append(s.parts, &part{files: files, load: load})
	return true
}

// secretsInForce are the lines of one file.
type secretsInForce struct{ atomic.Pointer[[]string] }

func (s *secretsInForce) Accepted() []string { return *s.Load() }

func (s *Set) addSecrets(file File) transport.Secrets {
	current := new(secretsInForce)
	if !s.add([]File{file}, func(bool) (contents, error) {
		secrets, err := file.secrets()
		if err == nil {
			current.Store(&secrets)
		}
		return contents{secrets: len(secrets)}, err
	}) {
		return nil
	}
	return current
}

func (s *Set) addClientTLS(cert, key, ca File) {
	var current atomic.Pointer[tls.Config]
	if !s.add([]File{cert, key, ca}, func(again bool) (contents, error) {
		pair, err := loadKeyPair(cert, key)
		if err != nil {
			return contents{}, err
		}
		// At the start there is nothing better to serve with.
		if err := checkDates(pair.Leaf); again && err != nil {
			return contents{}, fmt.Errorf("%v: %w", cert, err)
		}
		config := &tls.Config{MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{pair}}
		listed := describe(cert, pair.Certificate)
		if ca.given() {
			roots, all, err := ca.authorities()
			if err != nil {
				return contents{}, err
			}
			config.ClientAuth, config.ClientCAs, listed = tls.RequireAndVerifyClientCert, roots, append(listed, all...)
		}
		current.Store(config)
		return contents{certificates: listed}, nil
	}) {
		return
	}
	s.ClientTLS = &tls.Config{
		MinVersion:         tls.VersionTLS12,
		GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) { return current.Load(), nil },
	}
}

func (s *Set) addPeerTLS(cert, key, ca File) {
	s.add([]File{cert, key, ca}, func(again bool) (contents, error) {
		pair, err := loadKeyPair(cert, key)
		if err != nil {
			return contents{}, err
		}
		if !ca.given() {
			return contents{}, errors.New("--peer-tls-cert needs --peer-tls-ca, against which the other nodes are checked")
		}
		roots, all, err := ca.authorities()
		if err != nil {
			return contents{}, err
		}
		next, err := transport.NewTLS(pair, roots)
		switch {
		case err != nil:
			return contents{}, fmt.Errorf("%v does not pass %v: %w", cert, ca, err)
		case again:
			s.PeerTLS.Replace(next)
		default:
			s.PeerTLS = next
		}
		return contents{certificates: append(describe(cert, pair.Certificate), all...)}, nil
	})
}

// Reload reads the files again, and logs what came of it. A part with a bad file
// stays as it was, and the others change all the same. Calls must not overlap.
func (s *Set) Reload(log hclog.Logger) {
	failed := 0
	for _, p := range s.parts {
		err := p.reload()
		if p.stale.Store(err != nil); err != nil {
			failed++
			log.Error("a credential file is bad, so the old value stays in force", "error", err)
		} else {
			log.Info("read a credential again", p.inForce.Load().logFields(p.files[0])...)
		}
	}
	s.WarnIfWeak(log)
	if failed > 0 {
		log.Warn("running on after SIGHUP with some old credentials; mend the files and reload again")
	} else {
		log.Info("running on after SIGHUP with the credentials that the files now hold; Ctrl-C or SIGTERM stops a node")
	}
}

func (p *part) reload() error {
	for _, f := range p.files {
		if err := f.checkRereadable(); err != nil {
			return err
		}
	}
	loaded, err := p.load(true)
	if err == nil {
		p.inForce.Store(&loaded)
	}
	return err
}

func (c contents) logFields(first File) []any {
	if len(c.certificates) > 0 {
		return []any{"flag", first.Flag, "expires", c.certificates[0].NotAfter.UTC().Format("2006-01-02T15:04:05Z")}
	}
	return []any{"flag", first.Flag, "accepted", c.secrets}
}

// Stale reports whether the last reload left an old value in force.
func (s *Set) Stale() bool {
	return slices.ContainsFunc(s.parts, func(p *part) bool { return p.stale.Load() })
}

// Certificates returns those that are in force, authorities and intermediates included.
func (s *Set) Certificates() (all []Certificate) {
	for _, p := range s.parts {
		all = append(all, p.inForce.Load().certificates...)
	}
	return all
}

// WarnIfWeak logs what is valid but unwise.
func (s *Set) WarnIfWeak(log hclog.Logger) {
	if s.PeerSecrets != nil && slices.ContainsFunc(s.PeerSecrets.Accepted(), func(secret string) bool { return len(secret) < shortSecretBytes }) {
		log.Warn("the peer secret is short enough to guess; make one with `openssl rand -hex 32`")
	}
	for _, p := range s.parts {
		if p.inForce.Load().secrets > 1 {
			log.Warn("each of this file's two lines is accepted; remove the old one when nobody uses it", "flag", p.files[0].Flag)
		}
	}
}
