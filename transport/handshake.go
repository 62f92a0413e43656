package transport

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
)

// A handshake is a hello from the dialler and a verdict from the listener.
// Each is one frame: the magic, the version, a 16-bit length and JSON.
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
