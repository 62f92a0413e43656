package session

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/large"
)

type messageKind uint8

// What number and term mean depends on the kind. The values are on the wire.
const (
	// From an origin.
	msgOpen  messageKind = 1 // number: the previous session
	msgWrite messageKind = 2 // number: the batch's sequence number
	msgRead  messageKind = 3
	msgAlive messageKind = 4 // number: the probe answered, if any; term: the sender's

	// From a host.
	msgOpened       messageKind = 5 // number: the session
	msgWriteResults messageKind = 6 // number: the entry that ran the batch
	msgProgress     messageKind = 7 // number: an entry; results: the waiters it woke, if any; term: see [Leader.ping]
	msgReadResults  messageKind = 8
	msgProbe        messageKind = 9  // number: the probe
	msgReading      messageKind = 10 // the reads have passed the barrier, and are taking long
)

// message is what the two ends of a session say to each other.
type message struct {
	kind    messageKind
	number  uint64
	term    uint64
	batch   []byte
	results []fsm.Result
}

var errBadMessage = errors.New("malformed message on a peer link")

// writeTo encodes m as uvarints and raw bytes. w remembers any error.
func (m message) writeTo(w *bufio.Writer) {
	put := func(values ...uint64) {
		for _, v := range values {
			_, _ = w.Write(binary.AppendUvarint(w.AvailableBuffer(), v))
		}
	}
	put(uint64(m.kind), m.number, m.term, uint64(len(m.batch)))
	_, _ = w.Write(m.batch)
	put(uint64(len(m.results)))
	for _, r := range m.results {
		put(r.Session, r.Client, uint64(r.Kind), uint64(len(r.Replies)))
		for _, reply := range r.Replies {
			put(uint64(len(reply)))
			_, _ = w.Write(reply)
		}
	}
}

// messageReader decodes messages. Its memory follows the bytes received, not
// the lengths declared.
type messageReader struct {
	r     *bufio.Reader
	err   error
	arena []byte // spare room for small byte strings; what was handed out is never reused
}

func (d *messageReader) read() (message, error) {
	m := message{kind: messageKind(d.uvarint()), number: d.uvarint(), term: d.uvarint(), batch: d.bytes()}
	for n := d.uvarint(); n > 0 && d.err == nil; n-- {
		r := fsm.Result{Session: d.uvarint(), Client: d.uvarint(), Kind: fsm.ResultKind(d.uvarint())}
		count := d.uvarint()
		r.Replies = make([][]byte, 0, min(count, 1024))
		for ; count > 0 && d.err == nil; count-- {
			r.Replies = append(r.Replies, d.bytes())
		}
		m.results = append(m.results, r)
	}
	if d.err == nil && (m.kind < msgOpen || m.kind > msgReading) {
		d.err = errBadMessage
	}
	return m, d.err
}

func (d *messageReader) uvarint() (v uint64) {
	if d.err == nil {
		v, d.err = binary.ReadUvarint(d.r)
	}
	return v
}

func (d *messageReader) bytes() []byte {
	const arenaBytes, firstStepBytes = 8 << 10, 1 << 20
	size := d.uvarint()
	var b []byte
	if size <= arenaBytes/4 {
		if uint64(len(d.arena)) < size {
			d.arena = make([]byte, arenaBytes)
		}
		b, d.arena = d.arena[:0:size], d.arena[size:]
	}
	for uint64(len(b)) < size && d.err == nil {
		have := len(b)
		step := int(min(size-uint64(have), uint64(max(firstStepBytes, 63*have))))
		b = large.Grow(b, step)[:have+step]
		_, d.err = io.ReadFull(d.r, b[have:])
	}
	return b
}
