package importer

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"regexp"
	"strings"
	"syscall"

	"github.com/raftlist/raftlist/internal/terminal"
)

// A refusal is an error reply of the source.
type refusal string

func (r refusal) Error() string { return string(r) }

// A sourceError is a failure to read the source. It words itself with advice.
type sourceError struct {
	addr     string
	tls      bool
	answered bool // The server had sent something.
	err      error
}

func (e *sourceError) Error() string {
	text := fmt.Sprintf("reading Redis at %s: %v", e.addr, terminal.Cause(e.err))
	if advice := e.advice(); advice != "" {
		return strings.TrimSuffix(text, ".") + "; " + advice
	}
	return text
}

func (e *sourceError) advice() string {
	if reply, ok := errors.AsType[refusal](e.err); ok {
		return adviceOnRefusal(string(reply))
	}
	network, _ := errors.AsType[*net.OpError](e.err)
	hungUp := errors.Is(e.err, io.EOF) || errors.Is(e.err, syscall.ECONNRESET) || errors.Is(e.err, syscall.EPIPE)
	switch {
	case e.answered:
		return ""
	case errors.As(e.err, new(*tls.CertificateVerificationError)):
		return "check the host, and name its authority with --source-tls-ca"
	case network != nil && network.Op == "dial":
		return "check the host and the port"
	case e.tls && (hungUp || network != nil && network.Op == "remote error"):
		return "if it requires a client certificate, give --source-tls-cert and --source-tls-key"
	case e.tls && (errors.As(e.err, new(tls.RecordHeaderError)) || errors.Is(e.err, context.DeadlineExceeded)):
		return "if it does not speak TLS, use redis://"
	case hungUp:
		return "if it speaks only TLS, use rediss://"
	}
	return ""
}

var deniedCommand = regexp.MustCompile(`run the '([\w|]+)' command`)

func adviceOnRefusal(reply string) string {
	const needed = "an import needs ~* +@read +@transaction +select +info"
	code, _, _ := strings.Cut(reply, " ")
	switch denied := deniedCommand.FindStringSubmatch(reply); {
	case code == "NOAUTH":
		return "give the password in the URL, or with --source-password-file"
	case code == "NOPERM" && denied != nil:
		return "grant the user +" + denied[1] + " with ACL SETUSER (" + needed + ")"
	case code == "NOPERM":
		return "grant the user every key with ACL SETUSER (" + needed + ")"
	case code == "MOVED", code == "ASK", code == "TRYAGAIN":
		return "it is part of a Redis Cluster, and that key belongs to another shard; let any resharding or failover finish, and give --all-shards"
	case code == "CLUSTERDOWN":
		return "its Redis Cluster serves no keys until every slot has a master"
	case code == "MASTERDOWN":
		return "it is a replica that has lost its master, so import from the master"
	case code == "LOADING", code == "BUSY":
		return "wait until it serves"
	case code == "DENIED":
		return "run the import on its machine, or give it a password"
	case strings.HasPrefix(reply, "ERR unknown command"):
		return "an import needs that command, so use a replica or a copy that has not renamed it"
	}
	return ""
}
