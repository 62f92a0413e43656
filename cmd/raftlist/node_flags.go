package main

import (
	"fmt"

	"github.com/raftlist/raftlist/internal/admin"
)

// nodeFlags say how an operator's command reaches a node. The variables have
// serve's names, so that a command run beside a node needs few flags.
type nodeFlags struct {
	Addr         string `variable:"" default:"127.0.0.1:6379" help:"Address on which any one node serves clients (RAFTLIST_ADDR)."`
	PasswordFile string `variable:"" placeholder:"FILE" help:"File that holds the cluster's password for clients (RAFTLIST_PASSWORD_FILE)."`
	TLS          bool   `variable:"" name:"tls" help:"Connect with TLS. Any other --tls flag also turns it on (RAFTLIST_TLS)."`
	TLSCA        string `variable:"" name:"tls-ca" placeholder:"FILE" help:"Certificate authority to trust in place of the system's (RAFTLIST_TLS_CA)."`
	TLSCert      string `variable:"" name:"tls-cert" placeholder:"FILE" help:"Client certificate, for a node that requires one (RAFTLIST_TLS_CERT)."`
	TLSKey       string `variable:"" name:"tls-key" placeholder:"FILE" help:"Private key of --tls-cert (RAFTLIST_TLS_KEY)."`
}

func (f nodeFlags) target() (t admin.Target, err error) {
	t = admin.Target{Addr: f.Addr, PasswordFile: f.PasswordFile}
	if _, err := parseAddress(f.Addr); err != nil {
		return t, fmt.Errorf("--addr: %w", err)
	}
	if t.Password, err = (credentialFile{"--password-file", f.PasswordFile}).secret(); err != nil {
		return t, err
	}
	if f.TLS || f.TLSCA+f.TLSCert+f.TLSKey != "" {
		t.TLS, err = loadDiallerTLS(credentialFile{"--tls-ca", f.TLSCA}, credentialFile{"--tls-cert", f.TLSCert}, credentialFile{"--tls-key", f.TLSKey})
	}
	return t, err
}
