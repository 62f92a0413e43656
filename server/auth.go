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

// A password is held as its hash, so that the time a comparison takes reveals
// neither its bytes nor its length.
type password struct {
	required bool
	hash     [sha256.Size]byte
}

func newPassword(text string) password {
	return password{required: text != "", hash: sha256.Sum256([]byte(text))}
}

func (p *password) admits(user, attempt []byte) bool {
	hash := sha256.Sum256(attempt)
	matches := subtle.ConstantTimeCompare(hash[:], p.hash[:]) == 1
	return (matches || !p.required) && string(user) == defaultUser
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
