package main

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/maintnotifications"
)

const (
	// greetingLimit is for connecting, which a node does without the cluster.
	greetingLimit = 5 * time.Second
	// replyLimit is far above any sensible --request-timeout, so that the node's
	// own account of a failure comes first.
	replyLimit = time.Minute
)

// nodeFlags say how an operator's command reaches a node. The variables have
// serve's names, so that a command run beside a node needs few flags.
type nodeFlags struct {
	Addr         string `variable:"" default:"127.0.0.1:6379" help:"Client address of any node (RAFTLIST_ADDR)."`
	PasswordFile string `variable:"" placeholder:"FILE" help:"File with the clients' password (RAFTLIST_PASSWORD_FILE)."`
	TLS          bool   `variable:"" name:"tls" help:"Use TLS, trusting the system's authorities; the other TLS flags imply it (RAFTLIST_TLS)."`
	TLSCA        string `variable:"" name:"tls-ca" placeholder:"FILE" help:"Trust this authority instead (RAFTLIST_TLS_CA)."`
	TLSCert      string `variable:"" name:"tls-cert" placeholder:"FILE" help:"Certificate to show the node (RAFTLIST_TLS_CERT)."`
	TLSKey       string `variable:"" name:"tls-key" placeholder:"FILE" help:"Private key of --tls-cert (RAFTLIST_TLS_KEY)."`
}

// connect returns a client of a node that has answered and accepted the
// credentials. The client speaks RESP2, never resends, waits replyLimit for a
// reply, and is closed when ctx ends. Pass its errors through explain.
func (f nodeFlags) connect(ctx context.Context) (*redis.Client, error) {
	options, err := f.options()
	if err != nil {
		return nil, err
	}
	client := redis.NewClient(options)
	// Nothing else interrupts a read.
	context.AfterFunc(ctx, func() { _ = client.Close() })

	greeting, cancel := context.WithTimeout(ctx, greetingLimit)
	defer cancel()
	info, err := client.Info(greeting, "raft").Result()
	switch {
	case err != nil:
		err = f.explainGreeting(ctx, err)
	case !strings.Contains(info, "raft_node_id:"):
		err = fmt.Errorf("--addr %s is a Redis server, not a raftlist node", f.Addr)
	default:
		return client, nil
	}
	_ = client.Close()
	return nil, err
}

func (f nodeFlags) options() (*redis.Options, error) {
	if _, err := parseAddress(f.Addr); err != nil {
		return nil, fmt.Errorf("--addr: %w", err)
	}
	password, err := credentialFile{"--password-file", f.PasswordFile}.secret()
	if err != nil {
		return nil, err
	}
	config, err := f.tlsConfig()
	return &redis.Options{
		Addr: f.Addr, Password: password, TLSConfig: config,
		Protocol: 2, DisableIdentity: true,
		MaintNotificationsConfig: &maintnotifications.Config{Mode: maintnotifications.ModeDisabled},

		MaxRetries: -1, DialerRetries: 1,
		DialTimeout: greetingLimit, ReadTimeout: replyLimit, WriteTimeout: replyLimit, ContextTimeoutEnabled: true,
	}, err
}

func (f nodeFlags) usesTLS() bool { return f.TLS || f.TLSCA+f.TLSCert+f.TLSKey != "" }

func (f nodeFlags) tlsConfig() (*tls.Config, error) {
	if !f.usesTLS() {
		return nil, nil
	}
	return loadDiallerTLS(credentialFile{"--tls-ca", f.TLSCA}, credentialFile{"--tls-cert", f.TLSCert}, credentialFile{"--tls-key", f.TLSKey})
}

// A request is a command as go-redis takes it.
type request []any

// change sends one command that alters the cluster, and returns its reply.
func (f nodeFlags) change(ctx context.Context, r request) (string, error) {
	client, err := f.connect(ctx)
	if err != nil {
		return "", err
	}
	reply, err := client.Do(ctx, r...).Text()
	if err != nil && !errors.As(err, new(redis.Error)) {
		return "", fmt.Errorf("%w; the change may or may not have been made, so check `raftlist status`", f.explain(err))
	}
	return reply, f.explain(err)
}
