package server

import (
	"crypto/sha256"
	"crypto/subtle"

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
