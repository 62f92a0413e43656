package main

import (
	"fmt"

	"github.com/raftlist/raftlist/internal/admin"
	"github.com/raftlist/raftlist/internal/credentials"
	"github.com/raftlist/raftlist/internal/flagvalue"
)

// nodeFlags say how an operator's command reaches a node. The variables have
// serve's names, so that a command run beside a node needs few flags.
type nodeFlags struct {
	Addr         string `variable:"" default:"127.0.0.1:6379" help:"Addresses on which nodes serve clients, separated by commas. If one is down or hangs, the next is used (RAFTLIST_ADDR)."`
	PasswordFile string `variable:"" placeholder:"FILE" help:"File that holds the cluster's password for clients (RAFTLIST_PASSWORD_FILE)."`
	TLS          bool   `variable:"" name:"tls" help:"Connect with TLS. Any other --tls flag also turns it on (RAFTLIST_TLS)."`
	TLSCA        string `variable:"" name:"tls-ca" placeholder:"FILE" help:"Certificate authority to trust in place of the system's (RAFTLIST_TLS_CA)."`
	TLSCert      string `variable:"" name:"tls-cert" placeholder:"FILE" help:"Client certificate, for a node that requires one (RAFTLIST_TLS_CERT)."`
	TLSKey       string `variable:"" name:"tls-key" placeholder:"FILE" help:"Private key of --tls-cert (RAFTLIST_TLS_KEY)."`
}

func (f nodeFlags) target() (t admin.Target, err error) {
	t = admin.Target{PasswordFile: f.PasswordFile}
	if t.Addrs, err = flagvalue.ParseAddresses(f.Addr); err != nil {
		return t, fmt.Errorf("--addr: %w", err)
	}
	if t.Password, err = (credentials.File{Flag: "--password-file", Path: f.PasswordFile}).Secret(); err != nil {
		return t, err
	}
	if f.TLS || f.TLSCA+f.TLSCert+f.TLSKey != "" {
		t.TLS, err = credentials.LoadDiallerTLS(credentials.File{Flag: "--tls-ca", Path: f.TLSCA}, credentials.File{Flag: "--tls-cert", Path: f.TLSCert}, credentials.File{Flag: "--tls-key", Path: f.TLSKey})
	}
	return t, err
}
