package fsm

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
	"slices"
)

// Version is the newest entry version that this build understands.
const Version = 1

// An entry is encoded as the version, its kind, the stamp, and then the fields
// listed here.
const (
	entryTick  byte = 1 // None.
	entryOpen  byte = 2 // The session that it replaces, or 0.
	entryClose byte = 3 // The session.
	entryPiece byte = 4 // Session, seq, the bytes of the batch before and after it, and a field of its own.
)

// A Stamp is what the leader knows and the log does not. Every entry carries one.
type Stamp struct {
	NowMs     int64 // Unix time. It may go backwards from one entry to the next.
	MaxMemory int64 // The limit on [Stats.Bytes], or 0 for none.
}

// Open returns an entry that closes the previous session, if it is open, and
// opens one whose id is the entry's index.
func (s Stamp) Open(previous uint64) []byte {
	return binary.AppendUvarint(s.begin(entryOpen, 0), previous)
}

// Close returns an entry that closes a session.
func (s Stamp) Close(session uint64) []byte {
	return binary.AppendUvarint(s.begin(entryClose, 0), session)
}

// Tick returns an entry that does some of the work due by the stamp's time.
func (s Stamp) Tick() []byte { return s.begin(entryTick, 0) }

// Batch returns the entries that carry a session's batch number seq, counting
// from 1. A large batch is cut into pieces, because Raft bounds a message by its
// number of entries and not by their size. It runs as a whole at the last piece.
func (s Stamp) Batch(session, seq uint64, batch []byte) [][]byte {
	// Just under a power of two, a piece and its headers fill the log store's buffers and pages.
	const pieces, headers, minPiece, maxPiece = 64, 256, 16 << 10, 256 << 10
	size := min(max(1<<bits.Len(uint(len(batch)/pieces)), minPiece), maxPiece) - headers
	entries := make([][]byte, 0, len(batch)/size+1)
	before := 0
	for piece := range slices.Chunk(batch, size) {
		e := s.begin(entryPiece, len(piece))
		for _, n := range [...]uint64{session, seq, uint64(before), uint64(len(batch) - before - len(piece))} {
			e = binary.AppendUvarint(e, n)
		}
		entries, before = append(entries, appendField(e, piece)), before+len(piece)
	}
	return entries
}

func (s Stamp) begin(kind byte, payload int) []byte {
	const maxHeader = 2 + 7*binary.MaxVarintLen64
	e := append(make([]byte, 0, maxHeader+payload), Version, kind)
	return binary.AppendVarint(binary.AppendVarint(e, s.NowMs), s.MaxMemory)
}

type entry struct {
	kind          byte
	stamp         Stamp
	session, seq  uint64
	before, after uint64
	piece         []byte
}

var errTrailingBytes = errors.New("bytes follow its end")

func decodeEntry(encoded []byte) (entry, error) {
	if len(encoded) == 0 {
		return entry{}, nil
	}
	c := openVersioned(encoded)
	e := entry{kind: c.byte(), stamp: Stamp{NowMs: c.int(), MaxMemory: c.int()}}
	switch e.kind {
	case entryTick:
	case entryOpen, entryClose:
		e.session = c.uint()
	case entryPiece:
		e.session, e.seq, e.before, e.after, e.piece = c.uint(), c.uint(), c.uint(), c.uint(), c.field()
	default:
		c.fail(fmt.Errorf("unknown kind %d", e.kind))
	}
	if c.more() {
		c.fail(errTrailingBytes)
	}
	return e, c.err
}
