package transport

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
)

// A handshake is a hello from the dialler and a verdict from the listener.
// Each is one frame: the magic, the version, a 16-bit length and JSON.
// The proofs of secret.go follow, if there is a secret.
const (
	magic            = "raftlist"
	handshakeVersion = 1
	frameHeaderBytes = len(magic) + 1 + 2
	maxFrameBytes    = 4096
)

// Service is a kind of traffic on the peer port.
type Service string

const (
	// Raft carries hashicorp/raft's own calls.
	Raft Service = "raft"
	// Session carries the commands that a node forwards to the leader.
	Session Service = "session"
	// Control carries questions about membership. It alone is open to a node
	// that belongs to no cluster yet.
	Control Service = "control"
)

// ErrOtherCluster means that the two ends belong to different clusters.
var ErrOtherCluster = errors.New("it belongs to another cluster")

var errNotPeerPort = errors.New("it does not speak raftlist's peer protocol; check that the address is a peer address, not a client address")

// greeting is both the hello and the verdict.
type greeting struct {
	Cluster string  `json:"cluster"`
	From    string  `json:"from"`
	To      string  `json:"to,omitempty"`
	Service Service `json:"service,omitempty"`
	// Nonce is set by an end that has a secret.
	Nonce string `json:"nonce,omitempty"`
	// WillRetry says that the dialler has another secret to try, so that a refusal
	// of this one is no cause for a warning.
	WillRetry bool `json:"will_retry,omitempty"`
	// NeedsTLS is all that a listener with TLS says to a dialler without.
	NeedsTLS bool `json:"needs_tls,omitempty"`
}

// greet runs the dialler's half of the handshake. It returns the connection to
// go on with, and the verdict.
func (c Config) greet(raw net.Conn, hello greeting, secret string) (net.Conn, greeting, error) {
	conn, err := c.TLS.client(raw)
	if err != nil {
		return nil, greeting{}, err
	}
	var said bytes.Buffer
	if err := writeGreeting(io.MultiWriter(&said, conn), hello); err != nil {
		return nil, greeting{}, err
	}
	verdict, err := readGreeting(io.TeeReader(conn, &said))
	if err != nil {
		return nil, verdict, explainAlert(err)
	}
	if verdict.NeedsTLS {
		return nil, verdict, errOnlyItUsesTLS
	}
	if err = agreeOnSecret(hello, verdict); err == nil && secret != "" {
		err = proveAsDialler(conn, secret, said.Bytes())
	}
	if err != nil {
		return nil, verdict, err
	}
	// Only now is the verdict believed: ErrOtherCluster can keep a node from starting.
	return conn, verdict, admit(hello, verdict)
}

// answer runs the listener's half of the handshake. It returns the connection
// to go on with, and the hello.
func (c Config) answer(raw net.Conn, verdict greeting) (net.Conn, greeting, error) {
	conn, err := c.TLS.server(raw)
	if err != nil {
		return nil, greeting{}, err
	}
	var said bytes.Buffer
	hello, err := readGreeting(io.TeeReader(conn, &said))
	// The verdict is sent even after a bad hello: it tells the dialler our version.
	if werr := writeGreeting(io.MultiWriter(&said, conn), verdict); err == nil {
		err = werr
	}
	if err != nil {
		return nil, hello, err
	}
	if err = agreeOnSecret(verdict, hello); err == nil && verdict.Nonce != "" {
		err = proveAsListener(conn, c.secrets(), said.Bytes())
	}
	if err != nil {
		return nil, hello, err
	}
	return conn, hello, admit(hello, verdict)
}

// admit judges a connection from what its two ends said. Both ends call it,
// so both can name the cause of a refusal without trusting the other's words.
func admit(hello, verdict greeting) error {
	switch {
	case hello.Cluster != "" && verdict.Cluster != "" && hello.Cluster != verdict.Cluster:
		return fmt.Errorf("%w: %q is in cluster %q and %q is in cluster %q",
			ErrOtherCluster, hello.From, hello.Cluster, verdict.From, verdict.Cluster)
	case hello.To != verdict.From && (hello.To != "" || hello.Service != Control):
		return fmt.Errorf("member %q was dialled but %q answered", hello.To, verdict.From)
	case hello.Service == Control:
		return nil
	case hello.Service != Raft && hello.Service != Session:
		return fmt.Errorf("unknown service %q", hello.Service)
	case hello.Cluster == "" || verdict.Cluster == "":
		return errors.New("one end has not joined a cluster yet")
	}
	return nil
}

func writeGreeting(w io.Writer, g greeting) error {
	body, err := json.Marshal(g)
	if err != nil {
		return err
	}
	frame := append([]byte(magic), handshakeVersion)
	frame = binary.BigEndian.AppendUint16(frame, uint16(len(body)))
	_, err = w.Write(append(frame, body...))
	return err
}

func readGreeting(r io.Reader) (greeting, error) {
	var header [frameHeaderBytes]byte
	if _, err := io.ReadFull(r, header[:]); err != nil {
		return greeting{}, err
	}
	if bytes.HasPrefix(header[:], []byte(tlsHandshakeRecord)) {
		return greeting{}, errOnlyItUsesTLS
	}
	if string(header[:len(magic)]) != magic {
		return greeting{}, errNotPeerPort
	}
	if version := header[len(magic)]; version != handshakeVersion {
		return greeting{}, fmt.Errorf("it speaks peer protocol version %d and this build knows only version %d; upgrade the older node", version, handshakeVersion)
	}
	size := binary.BigEndian.Uint16(header[len(magic)+1:])
	if size > maxFrameBytes {
		return greeting{}, errNotPeerPort
	}
	body := make([]byte, size)
	if _, err := io.ReadFull(r, body); err != nil {
		return greeting{}, err
	}
	var g greeting
	if json.Unmarshal(body, &g) != nil {
		return greeting{}, errNotPeerPort
	}
	return g, nil
}
