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

	"github.com/redis/go-redis/v9"
)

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

// withoutPath is for a message that names the file already.
func withoutPath(err error) error {
	if cause, ok := errors.AsType[*os.PathError](err); ok {
		return cause.Err
	}
	return err
}
