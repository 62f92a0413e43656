package transport

import (
	"crypto/hmac"
	"crypto/sha256"
	"errors"
	"io"
)

// With a secret, both greetings carry a fresh nonce, and each end then sends a
// proof: an HMAC of its role and of both greetings, byte for byte as they were
// sent. The nonces make a proof useless on another connection, and the role
// makes it useless in the other direction.
//
// While a secret is being replaced, a node has two. As a listener it answers with
// whichever the dialler used. As a dialler it tries them in turn, on a connection
// each, so that a listener needs to know nothing of this.
const (
	diallerRole  = "raftlist dialler\n"
	listenerRole = "raftlist listener\n"
)

var (
	errOnlyWeHaveSecret = errors.New("this node has a peer secret and the other end has none; give every node the same --peer-secret-file")
	errOnlyItHasSecret  = errors.New("the other end has a peer secret and this node has none; give every node the same --peer-secret-file")
	errWrongSecret      = errors.New("the two ends have different peer secrets; give every node the same --peer-secret-file")
	errReflected        = errors.New("the address leads back to the node that dialled it; check --peers")
)

// A proof of all zeros is the listener's way to say that the dialler's was wrong.
type proof [sha256.Size]byte

func prove(secret, role string, greetings []byte) proof {
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write([]byte(role))
	mac.Write(greetings)
	return proof(mac.Sum(nil))
}

func (p proof) writeTo(w io.Writer) error {
	_, err := w.Write(p[:])
	return err
}

// readProof reads the other end's proof, and returns the secret that it was made with.
func readProof(r io.Reader, role string, greetings []byte, secrets ...string) (string, error) {
	var got proof
	if _, err := io.ReadFull(r, got[:]); err != nil {
		return "", err
	}
	for _, secret := range secrets {
		if want := prove(secret, role, greetings); hmac.Equal(got[:], want[:]) {
			return secret, nil
		}
	}
	return "", errWrongSecret
}

// Secrets are secrets that may change while a port is open.
type Secrets interface {
	// Accepted is called at each handshake, on any goroutine, and returns at least one.
	Accepted() []string
}

// secrets returns those that are accepted now. It is empty if there is no secret.
func (c Config) secrets() []string {
	switch {
	case c.Secrets != nil:
		return c.Secrets.Accepted()
	case c.Secret != "":
		return []string{c.Secret}
	}
	return nil
}

// agreeOnSecret checks that both ends have a secret, or neither. It also
// keeps a node from being led to answer its own challenge.
func agreeOnSecret(ours, theirs greeting) error {
	switch {
	case ours.Nonce != "" && theirs.Nonce == "":
		return errOnlyWeHaveSecret
	case ours.Nonce == "" && theirs.Nonce != "":
		return errOnlyItHasSecret
	case ours.Nonce != "" && ours.From == theirs.From:
		return errReflected
	}
	return nil
}

func proveAsDialler(conn io.ReadWriter, secret string, greetings []byte) error {
	if err := prove(secret, diallerRole, greetings).writeTo(conn); err != nil {
		return err
	}
	_, err := readProof(conn, listenerRole, greetings, secret)
	return err
}

// proveAsListener goes second, so that a stranger who dials is given nothing
// against which to test guesses.
func proveAsListener(conn io.ReadWriter, secrets []string, greetings []byte) error {
	secret, err := readProof(conn, diallerRole, greetings, secrets...)
	if err != nil {
		_ = proof{}.writeTo(conn)
		return err
	}
	return prove(secret, listenerRole, greetings).writeTo(conn)
}
