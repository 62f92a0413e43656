// Package credentials reads passwords, secrets and certificates from the files
// that flags name, however an editor has saved them.
package credentials

import (
	"crypto/tls"
	"errors"
	"fmt"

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

// A Set is what a node's files hold.
type Set struct {
	Password, PeerSecret string
	ClientTLS            *tls.Config
	PeerTLS              *transport.TLS
}

// Load reads and checks the files.
func (f Paths) Load() (c Set, err error) {
	if c.Password, err = (File{"--password-file", f.PasswordFile}).Secret(); err != nil {
		return c, err
	}
	if c.PeerSecret, err = (File{"--peer-secret-file", f.PeerSecretFile}).Secret(); err != nil {
		return c, err
	}
	if c.ClientTLS, err = f.loadClientTLS(); err != nil {
		return c, err
	}
	c.PeerTLS, err = f.loadPeerTLS()
	return c, err
}

func (f Paths) loadClientTLS() (*tls.Config, error) {
	if f.TLSCert+f.TLSKey+f.TLSCA == "" {
		return nil, nil
	}
	pair, err := loadKeyPair(File{"--tls-cert", f.TLSCert}, File{"--tls-key", f.TLSKey})
	if err != nil {
		return nil, err
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{pair}}
	if ca := (File{"--tls-ca", f.TLSCA}); ca.given() {
		config.ClientAuth = tls.RequireAndVerifyClientCert
		config.ClientCAs, err = ca.authorities()
	}
	return config, err
}

func (f Paths) loadPeerTLS() (*transport.TLS, error) {
	if f.PeerTLSCert+f.PeerTLSKey+f.PeerTLSCA == "" {
		return nil, nil
	}
	cert, ca := File{"--peer-tls-cert", f.PeerTLSCert}, File{"--peer-tls-ca", f.PeerTLSCA}
	pair, err := loadKeyPair(cert, File{"--peer-tls-key", f.PeerTLSKey})
	if err != nil {
		return nil, err
	}
	if !ca.given() {
		return nil, errors.New("--peer-tls-cert needs --peer-tls-ca, against which the other nodes are checked")
	}
	roots, err := ca.authorities()
	if err != nil {
		return nil, err
	}
	peerTLS, err := transport.NewTLS(pair, roots)
	if err != nil {
		return nil, fmt.Errorf("%v does not pass %v: %w", cert, ca, err)
	}
	return peerTLS, nil
}

// WarnIfWeak logs what is valid but unwise.
func (c Set) WarnIfWeak(log hclog.Logger) {
	if c.PeerSecret != "" && len(c.PeerSecret) < shortSecretBytes {
		log.Warn("the peer secret is short enough to guess; make one with `openssl rand -hex 32`")
	}
}
