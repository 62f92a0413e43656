package fsm

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
	"slices"

	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/large"
)

// Version is the newest entry version that this build understands.
const Version = 2

// An entry is encoded as the version, its kind, the stamp, and then the fields
// listed here.
const (
	entryTick  byte = 1 // None.
	entryOpen  byte = 2 // The session that it replaces, or 0.
	entryClose byte = 3 // The session.
	entryPiece byte = 4 // Session, seq, the bytes of the batch before and after it, and a field of its own.
	entryRaise byte = 5 // None. From version 2 on.
)

// A Stamp is what the leader knows and the log does not. Every entry carries one.
type Stamp struct {
	NowMs     int64 // Unix time. It may go backwards from one entry to the next.
	MaxMemory int64 // The limit on [Stats.Bytes], or 0 for none.
	// Version is the one by whose rules the entry runs. Zero stands for 1. An
	// entry whose version is later than the active one makes it active.
	Version int
	// ScriptBudget is how many times the usual base budget a script has, up to
	// [MaxScriptBudget]. Zero stands for 1. Entries of version 1 leave it out.
	ScriptBudget int
}

// MaxScriptBudget is the highest [Stamp.ScriptBudget].
const MaxScriptBudget = 1000

// Raise returns an entry that only makes the stamp's version active, which must
// be at least 2. No build that lacks that version can read the log beyond it.
func (s Stamp) Raise() []byte { return s.begin(entryRaise, 0) }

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
	large.Announce(len(batch))
	entries := make([][]byte, 0, len(batch)/size+1)
	before := 0
	for piece := range slices.Chunk(batch, size) {
		e := s.begin(entryPiece, len(piece))
		for _, n := range [...]uint64{session, seq, uint64(before), uint64(len(batch) - before - len(piece))} {
			e = binary.AppendUvarint(e, n)
		}
		entries, before = append(entries, codec.AppendField(e, piece)), before+len(piece)
	}
	return entries
}

func (s Stamp) begin(kind byte, payload int) []byte {
	const maxHeader = 2 + 8*binary.MaxVarintLen64
	e := append(make([]byte, 0, maxHeader+payload), byte(max(s.Version, 1)), kind)
	e = binary.AppendVarint(binary.AppendVarint(e, s.NowMs), s.MaxMemory)
	if s.Version > 1 {
		e = binary.AppendUvarint(e, uint64(s.ScriptBudget))
	}
	return e
}

// EntryVersion returns the version of an entry that is not empty.
func EntryVersion(entry []byte) int { return int(entry[0]) }

type entry struct {
	kind          byte
	stamp         Stamp
	session, seq  uint64
	before, after uint64
	piece         []byte
}

func decodeEntry(encoded []byte) (entry, error) {
	if len(encoded) == 0 {
		return entry{}, nil
	}
	c, version := openVersioned(encoded, Version)
	e := entry{kind: c.Byte(), stamp: Stamp{NowMs: c.Int(), MaxMemory: c.Int(), Version: version}}
	if version > 1 {
		e.stamp.ScriptBudget = int(min(c.Uint(), MaxScriptBudget))
	}
	switch e.kind {
	case entryTick:
	case entryRaise:
		if version < 2 {
			c.Fail(errors.New("version 1 has no entry that raises it"))
		}
	case entryOpen, entryClose:
		e.session = c.Uint()
	case entryPiece:
		e.session, e.seq, e.before, e.after, e.piece = c.Uint(), c.Uint(), c.Uint(), c.Uint(), c.Field()
	default:
		c.Fail(fmt.Errorf("unknown kind %d", e.kind))
	}
	if c.More() {
		c.Fail(codec.ErrTrailingBytes)
	}
	return e, c.Err()
}
