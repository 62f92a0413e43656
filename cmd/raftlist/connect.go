package main

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"syscall"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"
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
	logging.Disable() // It would repeat our errors on stderr.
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

// explainGreeting finds the mistake behind a failure of the first exchange.
func (f nodeFlags) explainGreeting(ctx context.Context, err error) error {
	const whichPort = "give a node's client address (--listen), not its peer or HTTP address"
	network, _ := errors.AsType[*net.OpError](err)
	untrusted, _ := errors.AsType[*tls.CertificateVerificationError](err)
	switch {
	case ctx.Err() != nil:
		return errInterrupted
	case network != nil && network.Op == "dial":
		return fmt.Errorf("cannot connect to --addr %s: %w", f.Addr, networkCause(err))
	case redis.HasErrorPrefix(err, "NOAUTH"):
		return fmt.Errorf("%s requires a password; give it with --password-file", f.Addr)
	case strings.Contains(err.Error(), "WRONGPASS"):
		return fmt.Errorf("%s refused the password in --password-file %s", f.Addr, f.PasswordFile)
	case untrusted != nil:
		return fmt.Errorf("the certificate of %s is not trusted (%w); check --tls-ca and the host in --addr", f.Addr, untrusted.Err)
	case errors.As(err, new(tls.RecordHeaderError)):
		return fmt.Errorf("%s does not speak TLS; leave out --tls, --tls-ca, --tls-cert and --tls-key, and their variables", f.Addr)
	case network != nil && network.Op == "remote error":
		return fmt.Errorf("%s refused the connection (%w); check --tls-cert and --tls-key", f.Addr, network.Err)
	case errors.As(err, new(redis.Error)):
		return fmt.Errorf("--addr %s answered: %w", f.Addr, err)
	case timedOut(err) && f.usesTLS():
		return fmt.Errorf("--addr %s did not answer within %v; it is stuck, or does not speak TLS (--tls)", f.Addr, greetingLimit)
	case timedOut(err):
		return fmt.Errorf("--addr %s did not answer within %v", f.Addr, greetingLimit)
	case !hungUp(err):
		return fmt.Errorf("--addr %s does not speak the Redis protocol; %s", f.Addr, whichPort)
	case f.usesTLS():
		// The alert that asks for a certificate can be lost to the reset behind it.
		return fmt.Errorf("--addr %s hung up; %s, and --tls-cert if it requires one", f.Addr, whichPort)
	case speaksTLS(ctx, f.Addr):
		return fmt.Errorf("%s speaks only TLS; give --tls-ca, or --tls to trust the system's authorities", f.Addr)
	}
	return fmt.Errorf("--addr %s hung up; %s", f.Addr, whichPort)
}

// speaksTLS tells a TLS port from a peer port: both hang up on plain RESP.
func speaksTLS(ctx context.Context, addr string) bool {
	dialer := tls.Dialer{NetDialer: &net.Dialer{Timeout: greetingLimit}}
	conn, err := dialer.DialContext(ctx, "tcp", addr)
	if err == nil {
		_ = conn.Close()
	}
	return err == nil || errors.As(err, new(*tls.CertificateVerificationError))
}

var errInterrupted = errors.New("interrupted")

// explain words an error of the client that connect returned. An error reply
// stays the node's own sentence, without its code.
func (f nodeFlags) explain(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.As(err, new(redis.Error)):
		_, sentence, _ := strings.Cut(err.Error(), " ")
		return errors.New(sentence)
	case errors.Is(err, context.Canceled), errors.Is(err, redis.ErrClosed), errors.Is(err, net.ErrClosed):
		return errInterrupted
	case timedOut(err):
		return fmt.Errorf("%s did not answer in time", f.Addr)
	}
	return fmt.Errorf("lost the connection to %s: %w", f.Addr, networkCause(err))
}

func timedOut(err error) bool {
	network, ok := errors.AsType[net.Error](err)
	return ok && network.Timeout()
}

func hungUp(err error) bool {
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) ||
		errors.Is(err, syscall.ECONNRESET) || errors.Is(err, syscall.EPIPE)
}

// networkCause drops the addresses and the system call from an error.
func networkCause(err error) error {
	if call, ok := errors.AsType[*os.SyscallError](err); ok {
		return call.Err
	}
	if network, ok := errors.AsType[*net.OpError](err); ok {
		return network.Err
	}
	return err
}
