package admin

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"syscall"

	"github.com/redis/go-redis/v9"

	"github.com/raftlist/raftlist/internal/terminal"
)

// explainConnect finds the mistake behind a failure of the first exchange.
func (t Target) explainConnect(ctx context.Context, addr string, err error) error {
	const whichPort = "give the address on which a node serves clients (its --listen), not its peer or HTTP address"
	network, _ := errors.AsType[*net.OpError](err)
	untrusted, _ := errors.AsType[*tls.CertificateVerificationError](err)
	switch {
	case ctx.Err() != nil:
		return ErrInterrupted
	case network != nil && network.Op == "dial":
		return fmt.Errorf("cannot connect to --addr %s: %w", addr, terminal.Cause(err))
	case redis.HasErrorPrefix(err, "NOAUTH"):
		return fmt.Errorf("%s requires a password; give it with --password-file", addr)
	case strings.Contains(err.Error(), "WRONGPASS"):
		return fmt.Errorf("%s refused the password in --password-file %s", addr, t.PasswordFile)
	case untrusted != nil:
		return fmt.Errorf("the certificate of %s is not trusted (%w); check --tls-ca and the host in --addr", addr, untrusted.Err)
	case errors.As(err, new(tls.RecordHeaderError)):
		return fmt.Errorf("%s does not speak TLS; leave out --tls, --tls-ca, --tls-cert and --tls-key, and their variables", addr)
	case network != nil && network.Op == "remote error":
		return fmt.Errorf("%s refused the connection (%w); check --tls-cert and --tls-key", addr, network.Err)
	case isReply(err):
		return fmt.Errorf("--addr %s answered: %w", addr, err)
	case timedOut(err) && t.TLS != nil:
		return fmt.Errorf("--addr %s did not answer within %v; it is stuck, or does not speak TLS (--tls)", addr, connectTimeout)
	case timedOut(err):
		return fmt.Errorf("--addr %s did not answer within %v", addr, connectTimeout)
	case !closedByPeer(err):
		return fmt.Errorf("--addr %s does not speak the Redis protocol; %s", addr, whichPort)
	case t.TLS != nil:
		// The alert that asks for a certificate can be lost to the reset behind it.
		return fmt.Errorf("--addr %s closed the connection; %s, and --tls-cert if it requires one", addr, whichPort)
	case speaksTLS(ctx, addr):
		return fmt.Errorf("%s speaks only TLS; give --tls-ca, or --tls to trust the system's authorities", addr)
	}
	return fmt.Errorf("--addr %s closed the connection; %s", addr, whichPort)
}

// speaksTLS tells a TLS port from a peer port: both close the connection on plain RESP.
func speaksTLS(ctx context.Context, addr string) bool {
	dialer := tls.Dialer{NetDialer: &net.Dialer{Timeout: connectTimeout}}
	conn, err := dialer.DialContext(ctx, "tcp", addr)
	if err == nil {
		_ = conn.Close()
	}
	return err == nil || errors.As(err, new(*tls.CertificateVerificationError))
}

// ErrInterrupted means that the operator ended the command.
var ErrInterrupted = errors.New("interrupted")

// Explain words an error of the client for an operator. An error reply
// stays the node's own sentence, without its code.
func (c *Client) Explain(err error) error {
	switch {
	case err == nil:
		return nil
	case isReply(err):
		_, sentence, _ := strings.Cut(err.Error(), " ")
		return errors.New(sentence)
	case c.node.hung.Load():
		return fmt.Errorf("%s has stopped answering", c.node.addr)
	case errors.Is(err, context.Canceled), errors.Is(err, redis.ErrClosed), errors.Is(err, net.ErrClosed):
		return ErrInterrupted
	case timedOut(err):
		return fmt.Errorf("%s did not answer in time", c.node.addr)
	}
	return fmt.Errorf("lost the connection to %s: %w", c.node.addr, terminal.Cause(err))
}

func isReply(err error) bool { return errors.As(err, new(redis.Error)) }

func timedOut(err error) bool {
	network, ok := errors.AsType[net.Error](err)
	return ok && network.Timeout()
}

func closedByPeer(err error) bool {
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) ||
		errors.Is(err, syscall.ECONNRESET) || errors.Is(err, syscall.EPIPE)
}
