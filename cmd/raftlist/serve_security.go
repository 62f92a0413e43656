package main

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/hashicorp/go-hclog"

	"github.com/raftlist/raftlist/transport"
)

// shortSecretBytes is the length under which a peer secret earns a warning.
const shortSecretBytes = 16

type securityFlags struct {
	PasswordFile string `placeholder:"FILE" help:"File with the password that clients must give."`
	TLSCert      string `name:"tls-cert" placeholder:"FILE" help:"Certificate for the client port, which then speaks only TLS."`
	TLSKey       string `name:"tls-key" placeholder:"FILE" help:"Private key of --tls-cert."`
	TLSCA        string `name:"tls-ca" placeholder:"FILE" help:"Require of clients a certificate from this authority."`

	PeerSecretFile string `placeholder:"FILE" help:"File with the secret that all nodes share."`
	PeerTLSCert    string `name:"peer-tls-cert" placeholder:"FILE" help:"Certificate for mutual TLS between nodes."`
	PeerTLSKey     string `name:"peer-tls-key" placeholder:"FILE" help:"Private key of --peer-tls-cert."`
	PeerTLSCA      string `name:"peer-tls-ca" placeholder:"FILE" help:"Authority that signs the nodes' certificates, and no others."`

	Insecure bool `help:"Allow an unprotected port beyond loopback."`
}

// credentials is what the files of securityFlags hold.
type credentials struct {
	password, peerSecret string
	clientTLS            *tls.Config
	peerTLS              *transport.TLS
}

func (f securityFlags) load() (c credentials, err error) {
	if c.password, err = (credentialFile{"--password-file", f.PasswordFile}).secret(); err != nil {
		return c, err
	}
	if c.peerSecret, err = (credentialFile{"--peer-secret-file", f.PeerSecretFile}).secret(); err != nil {
		return c, err
	}
	if c.clientTLS, err = f.loadClientTLS(); err != nil {
		return c, err
	}
	c.peerTLS, err = f.loadPeerTLS()
	return c, err
}

func (f securityFlags) loadClientTLS() (*tls.Config, error) {
	if f.TLSCert+f.TLSKey+f.TLSCA == "" {
		return nil, nil
	}
	pair, err := loadKeyPair(credentialFile{"--tls-cert", f.TLSCert}, credentialFile{"--tls-key", f.TLSKey})
	if err != nil {
		return nil, err
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{pair}}
	if ca := (credentialFile{"--tls-ca", f.TLSCA}); ca.given() {
		config.ClientAuth = tls.RequireAndVerifyClientCert
		config.ClientCAs, err = ca.authorities()
	}
	return config, err
}

func (f securityFlags) loadPeerTLS() (*transport.TLS, error) {
	if f.PeerTLSCert+f.PeerTLSKey+f.PeerTLSCA == "" {
		return nil, nil
	}
	cert, ca := credentialFile{"--peer-tls-cert", f.PeerTLSCert}, credentialFile{"--peer-tls-ca", f.PeerTLSCA}
	pair, err := loadKeyPair(cert, credentialFile{"--peer-tls-key", f.PeerTLSKey})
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

func (c credentials) warnIfWeak(log hclog.Logger) {
	if c.peerSecret != "" && len(c.peerSecret) < shortSecretBytes {
		log.Warn("the peer secret is short enough to guess; make one with `openssl rand -hex 32`")
	}
}

// A resolver is net.Resolver's LookupNetIP.
type resolver func(ctx context.Context, network, host string) ([]netip.Addr, error)

// bindAddresses returns where the two ports may listen. It refuses a port that
// other machines could use without proving anything.
func (c *serveCommand) bindAddresses(ctx context.Context, lookup resolver) (client, peer string, err error) {
	client, peer = c.Listen, c.PeerListen
	if !c.Insecure && c.PasswordFile == "" && c.TLSCA == "" {
		if client, err = loopbackOnly(ctx, lookup, client); err != nil {
			return "", "", fmt.Errorf("--listen %s: %w; set --password-file or --tls-ca, or allow anyone in with --insecure", c.Listen, err)
		}
	}
	if !c.Insecure && c.PeerSecretFile == "" && c.PeerTLSCert == "" {
		if peer, err = loopbackOnly(ctx, lookup, peer); err != nil {
			return "", "", fmt.Errorf("--peer-listen %s: %w; set --peer-secret-file or --peer-tls-cert, or allow anyone in with --insecure", c.PeerListen, err)
		}
	}
	return client, peer, nil
}

var errExposed = errors.New("other machines could reach this port, and nothing protects it")

// loopbackOnly replaces a host name with the address that was checked, since a
// second lookup could give another.
func loopbackOnly(ctx context.Context, lookup resolver, listen string) (string, error) {
	a, err := parseAddress(listen)
	if err != nil {
		return "", err
	}
	if a.wildcard() {
		return "", errExposed
	}
	ip, err := netip.ParseAddr(a.host)
	ips := []netip.Addr{ip}
	if err != nil {
		if ips, err = lookup(ctx, "ip", a.host); err != nil {
			return "", fmt.Errorf("cannot tell whether this is loopback (%w)", err)
		}
	}
	if len(ips) == 0 || slices.ContainsFunc(ips, func(ip netip.Addr) bool { return !ip.IsLoopback() }) {
		return "", errExposed
	}
	// Like net.Listen, prefer IPv4.
	first4 := slices.IndexFunc(ips, func(ip netip.Addr) bool { return ip.Unmap().Is4() })
	a.host = ips[max(first4, 0)].Unmap().String()
	return a.String(), nil
}
