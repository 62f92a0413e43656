package main

import (
	"context"
	"fmt"
	"os"
	"sync"

	"github.com/hashicorp/go-hclog"

	"github.com/raftlist/raftlist/internal/credentials"
	"github.com/raftlist/raftlist/internal/flagvalue"
)

type securityFlags struct {
	PasswordFile string `placeholder:"FILE" help:"File with the password that clients must give. While it is being replaced, the file may have the old and the new, on a line each."`
	TLSCert      string `name:"tls-cert" placeholder:"FILE" help:"Certificate for the client port, which then speaks only TLS."`
	TLSKey       string `name:"tls-key" placeholder:"FILE" help:"Private key of --tls-cert."`
	TLSCA        string `name:"tls-ca" placeholder:"FILE" help:"Certificate authorities. If given, every client must present a certificate that one of them signed."`

	PeerSecretFile string `placeholder:"FILE" help:"File with the secret by which the nodes authenticate each other. While it is being replaced, the file may have the old and the new, on a line each."`
	PeerTLSCert    string `name:"peer-tls-cert" placeholder:"FILE" help:"This node's certificate for mutual TLS between nodes."`
	PeerTLSKey     string `name:"peer-tls-key" placeholder:"FILE" help:"Private key of --peer-tls-cert."`
	PeerTLSCA      string `name:"peer-tls-ca" placeholder:"FILE" help:"Certificate authorities for the nodes. Whoever holds a certificate that they signed counts as a node."`

	Insecure bool `help:"Start even though other machines can reach a port that no password, secret or certificate protects."`
}

func (f securityFlags) paths() credentials.Paths {
	return credentials.Paths{
		PasswordFile: f.PasswordFile, TLSCert: f.TLSCert, TLSKey: f.TLSKey, TLSCA: f.TLSCA,
		PeerSecretFile: f.PeerSecretFile, PeerTLSCert: f.PeerTLSCert, PeerTLSKey: f.PeerTLSKey, PeerTLSCA: f.PeerTLSCA,
	}
}

// bindAddresses returns where the two ports may listen. It refuses a port that
// other machines could use without proving anything.
func (c *serveCommand) bindAddresses(ctx context.Context, lookup flagvalue.Resolver) (client, peer string, err error) {
	if client, err = c.bindForClients(ctx, lookup, "--listen", c.Listen); err != nil {
		return "", "", err
	}
	peer = c.PeerListen
	if !c.Insecure && c.PeerSecretFile == "" && c.PeerTLSCert == "" {
		if peer, err = flagvalue.LoopbackOnly(ctx, lookup, peer); err != nil {
			return "", "", fmt.Errorf("--peer-listen %s: %w; set --peer-secret-file or --peer-tls-cert, or allow anyone in with --insecure", c.PeerListen, err)
		}
	}
	return client, peer, nil
}

// bindForClients returns where a port that has the client port's protection may listen.
func (f securityFlags) bindForClients(ctx context.Context, lookup flagvalue.Resolver, flag, listen string) (string, error) {
	if listen == "" || f.Insecure || f.PasswordFile != "" || f.TLSCA != "" {
		return listen, nil
	}
	loopback, err := flagvalue.LoopbackOnly(ctx, lookup, listen)
	if err != nil {
		return "", fmt.Errorf("%s %s: %w; set --password-file or --tls-ca, or allow anyone in with --insecure", flag, listen, err)
	}
	return loopback, nil
}

// reloadOn reads the credentials again at each signal, until stop is called.
func reloadOn(signals <-chan os.Signal, set *credentials.Set, log hclog.Logger) (stop func()) {
	stopping := make(chan struct{})
	var reloader sync.WaitGroup
	reloader.Go(func() {
		for {
			select {
			case <-signals:
				set.Reload(log)
			case <-stopping:
				return
			}
		}
	})
	return func() {
		close(stopping)
		reloader.Wait()
	}
}
