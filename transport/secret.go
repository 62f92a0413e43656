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

// expectFrom reads the other end's proof and compares it with p.
func (p proof) expectFrom(r io.Reader) error {
	var got proof
	if _, err := io.ReadFull(r, got[:]); err != nil {
		return err
	}
	if !hmac.Equal(got[:], p[:]) {
		return errWrongSecret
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
	return prove(secret, listenerRole, greetings).expectFrom(conn)
}

// proveAsListener goes second, so that a stranger who dials is given nothing
// against which to test guesses.
func proveAsListener(conn io.ReadWriter, secret string, greetings []byte) error {
	if err := prove(secret, diallerRole, greetings).expectFrom(conn); err != nil {
		_ = proof{}.writeTo(conn)
		return err
	}
	return prove(secret, listenerRole, greetings).writeTo(conn)
}
