package server

import (
	"crypto/sha256"
	"crypto/subtle"
	"fmt"

	"github.com/raftlist/raftlist/internal/info"
	"github.com/raftlist/raftlist/internal/resp"
)

// defaultUser is the only user.
const defaultUser = "default"

const (
	noAuth    = "NOAUTH Authentication required."
	wrongPass = "WRONGPASS invalid username-password pair or user is disabled."

	noPasswordSet = "ERR AUTH <password> called without any password configured for the default user. " +
		"Are you sure your configuration is correct?"
)

// A password is what clients must give: one of those that are accepted at the time.
type password struct {
	required bool
	accepted func() []string
}

func newPassword(cfg Config) password {
	if cfg.Passwords != nil {
		return password{required: true, accepted: cfg.Passwords.Accepted}
	}
	return password{required: cfg.Password != "", accepted: func() []string { return []string{cfg.Password} }}
}

// admits compares hashes, so that the time it takes reveals none of a password's bytes.
func (p *password) admits(user, attempt []byte) bool {
	given, matches := sha256.Sum256(attempt), 0
	for _, text := range p.accepted() {
		hash := sha256.Sum256([]byte(text))
		matches |= subtle.ConstantTimeCompare(given[:], hash[:])
	}
	return (matches == 1 || !p.required) && string(user) == defaultUser
}

// setAnonymous takes effect from the next request, even one already received.
func (c *conn) setAnonymous(anonymous bool) {
	c.anonymous = anonymous
	c.in.SetAnonymous(anonymous)
	if !anonymous {
		c.srv.acceptor.LoggedIn(c.sock)
	}
}

// AUTH [username] password
func auth(c *conn, dst []byte, args [][]byte) []byte {
	user := []byte(defaultUser)
	switch {
	case len(args) > 3:
		return resp.AppendError(dst, resp.SyntaxError)
	case len(args) == 3:
		user = args[1]
	case !c.srv.password.required:
		return resp.AppendError(dst, noPasswordSet)
	}
	if !c.srv.password.admits(user, args[len(args)-1]) {
		return resp.AppendError(dst, wrongPass)
	}
	c.setAnonymous(false)
	return resp.AppendOK(dst)
}

const helloNoAuth = "NOAUTH HELLO must be called with the client already authenticated, otherwise the " +
	"HELLO <proto> AUTH <user> <pass> option can be used to authenticate the client and " +
	"select the RESP protocol version at the same time"

// helloOptions is what a valid HELLO asks for.
type helloOptions struct {
	resp3 bool
	name  string
}

// checkHello changes nothing. It returns the error reply's text if HELLO must fail.
func (c *conn) checkHello(args [][]byte, resp3 bool) (hello helloOptions, problem string) {
	hello = helloOptions{resp3: resp3, name: c.name}
	if len(args) > 1 {
		version, ok := resp.ParseInt(args[1])
		if !ok {
			return hello, "ERR Protocol version is not an integer or out of range"
		}
		if version != 2 && version != 3 {
			return hello, "NOPROTO unsupported protocol version"
		}
		hello.resp3 = version == 3
	}
	var credentials [][]byte
	for options := args[min(2, len(args)):]; len(options) > 0; {
		switch {
		case resp.IsWord(options[0], "auth") && len(options) >= 3:
			credentials, options = options[1:3], options[3:]
		case resp.IsWord(options[0], "setname") && len(options) >= 2:
			if problem := checkLabel("Client names", options[1]); problem != "" {
				return hello, problem
			}
			hello.name, options = string(options[1]), options[2:]
		default:
			return hello, fmt.Sprintf("ERR Syntax error in HELLO option '%s'", resp.Excerpt(options[0], resp.MaxQuoted))
		}
	}
	switch {
	case credentials == nil && c.anonymous:
		return hello, helloNoAuth
	case credentials != nil && !c.srv.password.admits(credentials[0], credentials[1]):
		return hello, wrongPass
	}
	return hello, ""
}

// HELLO [protover [AUTH username password] [SETNAME clientname]]
func hello(c *conn, dst []byte, args [][]byte) []byte {
	hello, problem := c.checkHello(args, c.resp3)
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	c.setAnonymous(false)
	c.resp3, c.name = hello.resp3, hello.name

	fields := 7
	if c.port.sentinelOnly {
		fields-- // It has no role.
	}
	dst = resp.AppendMap(dst, fields, c.resp3)
	field := func(name string) []byte { return resp.AppendBulkString(dst, name) }
	dst = resp.AppendBulkString(field("server"), "redis")
	dst = resp.AppendBulkString(field("version"), info.RedisVersion)
	dst = resp.AppendInt(field("proto"), protocolVersion(c.resp3))
	dst = resp.AppendInt(field("id"), c.id)
	dst = resp.AppendBulkString(field("mode"), c.port.info.Mode())
	if !c.port.sentinelOnly {
		// Every node takes writes, which is what a client wants to learn here.
		dst = resp.AppendBulkString(field("role"), "master")
	}
	return resp.AppendArray(field("modules"), 0)
}

func protocolVersion(resp3 bool) int64 {
	if resp3 {
		return 3
	}
	return 2
}
