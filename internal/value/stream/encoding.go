package stream

import (
	"errors"

	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/value"
)

// Encode writes LastID, MaxDeleted, Added and the number of blocks. Each block is
// its last ID, the numbers of entries that it has had and that it has, and for
// each entry its ID, its number of fields, and the fields and values.
func (s *Stream) Encode(e *codec.Encoder) {
	e.Uints(s.LastID.Ms, s.LastID.Seq, s.MaxDeleted.Ms, s.MaxDeleted.Seq, s.Added, uint64(s.Blocks()))
	s.blocks.Scan(func(b *block) bool {
		e.Uints(b.last.Ms, b.last.Seq, uint64(b.added), uint64(b.length))
		return b.forward(ID{}, func(entry Entry) bool {
			// IDs are long and close together, so they are told from the block's last.
			e.Uints(b.last.Ms-entry.ID.Ms, entry.ID.Seq, uint64(entry.Len()/2))
			for text := range entry.Strings() {
				e.Field(text)
			}
			return !e.Failed()
		})
	})
}

var errMalformed = errors.New("a stream's entries are out of order, or do not fit their blocks")

// A decoding is a stream that is being read.
type decoding struct {
	*codec.Decoder
	stream   *Stream
	newest   ID // Of the entries so far.
	previous ID // The next entry must come after it.
	strings  [][]byte
	scratch  []byte // What strings point into.
}

func decode(d *codec.Decoder) value.Value {
	s := New()
	s.LastID, s.MaxDeleted, s.Added = ID{d.Uint(), d.Uint()}, ID{d.Uint(), d.Uint()}, d.Uint()
	state := decoding{Decoder: d, stream: s}
	for blocks := d.Uint(); blocks > 0 && !d.Failed(); blocks-- {
		state.block()
	}
	if s.LastID.Less(state.newest) {
		d.Fail(errMalformed)
	}
	return s
}

func (d *decoding) block() {
	last, added, length := ID{d.Uint(), d.Uint()}, d.Uint(), d.Uint()
	if length == 0 || length > added || added > blockEntries {
		d.Fail(errMalformed)
	}
	b := new(block)
	for ; length > 0 && !d.Failed(); length-- {
		id := ID{last.Ms - d.Uint(), d.Uint()}
		d.entry()
		bytes := totalBytes(d.strings)
		if !d.previous.Less(id) || last.Less(id) || bytes == 0 || b.length > 0 && !b.hasRoom(bytes) {
			d.Fail(errMalformed)
		}
		if d.Failed() {
			return
		}
		d.stream.add(b, id, d.strings, bytes)
		d.newest, d.previous = id, id
	}
	b.shrink()
	b.last, b.added, d.previous = last, int(added), last
	d.stream.blocks.Load(b)
}

func (d *decoding) entry() {
	d.strings, d.scratch = d.strings[:0], d.scratch[:0]
	for fields := d.Uint(); fields > 0 && !d.Failed(); fields-- {
		for range 2 {
			start := len(d.scratch)
			d.scratch = d.Append(d.scratch, d.Uint())
			d.strings = append(d.strings, d.scratch[start:])
		}
		d.CheckSize(d.stream.Size() + int64(len(d.scratch)+len(d.strings)))
	}
}
