package main

import (
	"context"
	"crypto/tls"

	"github.com/raftlist/raftlist/internal/credentials"
	"github.com/raftlist/raftlist/internal/importer"
)

type importCommand struct {
	nodeFlags
	sourceFlags `group:"Source:"`

	Verify bool   `help:"Copy nothing, but compare the two sides key by key. The exit status is 0 only if they are equal."`
	URL    string `arg:"" name:"url" help:"Redis to copy from: redis://[[USER]:PASSWORD@]HOST[:PORT][/DB], or rediss:// for TLS; valkey:// and valkeys:// mean the same. Without DB, every database is copied."`
}

type sourceFlags struct {
	AllShards          bool   `help:"If Redis is part of a Redis Cluster, read every master of it."`
	SourcePasswordFile string `placeholder:"FILE" help:"File that holds Redis's password. Other users of this machine can see a password in the URL."`
	SourceTLSCA        string `name:"source-tls-ca" placeholder:"FILE" help:"Certificate authority to trust for rediss://, in place of the system's."`
	SourceTLSCert      string `name:"source-tls-cert" placeholder:"FILE" help:"Client certificate, for a Redis that requires one."`
	SourceTLSKey       string `name:"source-tls-key" placeholder:"FILE" help:"Private key of --source-tls-cert."`
}

func (c *importCommand) Run(ctx context.Context) error {
	source, err := c.source(c.URL)
	if err != nil {
		return err
	}
	target, err := c.target()
	if err != nil {
		return err
	}
	if source.AllShards = c.AllShards; c.Verify {
		return importer.Verify(ctx, source, target)
	}
	return importer.Import(ctx, source, target)
}

func (f sourceFlags) source(url string) (importer.Source, error) {
	password, err := credentials.File{Flag: "--source-password-file", Path: f.SourcePasswordFile}.Secret()
	var config *tls.Config
	if err == nil && f.SourceTLSCA+f.SourceTLSCert+f.SourceTLSKey != "" {
		config, err = credentials.LoadDiallerTLS(credentials.File{Flag: "--source-tls-ca", Path: f.SourceTLSCA},
			credentials.File{Flag: "--source-tls-cert", Path: f.SourceTLSCert}, credentials.File{Flag: "--source-tls-key", Path: f.SourceTLSKey})
	}
	if err != nil {
		return importer.Source{}, err
	}
	return importer.ParseSource(url, password, config)
}
