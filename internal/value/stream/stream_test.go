package stream

import (
	"bytes"
	"fmt"
	"iter"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/value/valuetest"
)

type plainEntry struct {
	id      ID
	strings []string
}

func plain(entries iter.Seq[Entry]) []plainEntry {
	all := []plainEntry{}
	for e := range entries {
		p := plainEntry{id: e.ID}
		for text := range e.Strings() {
			p.strings = append(p.strings, string(text))
		}
		if e.Len() != len(p.strings) || e.Bytes() != len(strings.Join(p.strings, "")) {
			p.strings = []string{"its counts are wrong"}
		}
		all = append(all, p)
	}
	return all
}

// A model is a plain slice beside two streams that get the same changes. One
// stands for a node that replays the log, the other for one that reads snapshots.
type model struct {
	entries []plainEntry
	both    [2]*Stream
	copies  []frozen
}

type frozen struct {
	stream  *Stream
	encoded []byte
}

var shapes = rapid.SampledFrom([][]string{
	{"f", "v"}, {"f", ""}, {"", ""}, {"g", "v"}, {"f", "v", "g", "w"}, {"f", "v", "f", "v"},
	{"f", strings.Repeat("v", 200)}, {strings.Repeat("f", 1500), "v"}, {"f", strings.Repeat("v", blockBytes)},
})

func (m *model) append(t *rapid.T) {
	shape := shapes.Draw(t, "shape")
	step := rapid.SampledFrom([]ID{{0, 1}, {0, 300}, {1, 0}, {1 << 40, 0}}).Draw(t, "step")
	var fields [][]byte
	for _, text := range shape {
		fields = append(fields, []byte(text))
	}
	for range rapid.SampledFrom([]int{1, 2, 30, 99, 250}).Draw(t, "count") {
		id := ID{m.both[0].LastID.Ms + step.Ms, m.both[0].LastID.Seq + step.Seq}
		m.entries = append(m.entries, plainEntry{id, shape})
		for _, s := range m.both {
			s.Append(id, fields)
		}
	}
}

// someID draws the ID of an entry, or one beside it.
func (m *model) someID(t *rapid.T) ID {
	if len(m.entries) == 0 {
		return ID{1, 1}
	}
	last := len(m.entries) - 1
	id := m.entries[rapid.OneOf(rapid.IntRange(0, last), rapid.Just(last)).Draw(t, "entry")].id
	before, _ := id.Previous()
	after, _ := id.Next()
	return rapid.SampledFrom([]ID{id, id, before, after}).Draw(t, "id")
}

func (m *model) position(id ID) (int, bool) {
	return slices.BinarySearchFunc(m.entries, id, func(e plainEntry, id ID) int { return e.id.Compare(id) })
}

func (m *model) delete(t *rapid.T) {
	for range rapid.IntRange(1, 20).Draw(t, "count") {
		id := m.someID(t)
		at, found := m.position(id)
		for _, s := range m.both {
			if s.Has(id) != found || s.Delete(id) != found || found && s.MaxDeleted.Less(id) {
				t.Fatalf("deleting %v did not give %t", id, found)
			}
		}
		if found {
			m.entries = slices.Delete(m.entries, at, at+1)
		}
	}
}

// setBack lets the IDs of deleted entries be used again, as XSETID can.
func (m *model) setBack(*rapid.T) {
	for _, s := range m.both {
		if s.LastID = (ID{}); len(m.entries) > 0 {
			s.LastID = m.entries[len(m.entries)-1].id
		}
	}
}

func (m *model) trim(t *rapid.T) {
	trim := Trim{MaxLen: rapid.Int64Range(0, int64(len(m.entries))+1).Draw(t, "length"), MinID: m.someID(t), ByID: rapid.Bool().Draw(t, "by ID")}
	most := max(len(m.entries)-int(trim.MaxLen), 0)
	if trim.ByID {
		most, _ = m.position(trim.MinID)
	}
	least := most
	if trim.Approximate = rapid.Bool().Draw(t, "approximate"); trim.Approximate {
		if trim.Limit = rapid.Int64Range(0, 300).Draw(t, "limit"); trim.Limit > 0 {
			most = min(most, int(trim.Limit))
		}
		least = most - blockEntries
	}
	trims, removed := m.both[0].Trims(trim), m.both[0].Trim(trim)
	if removed < least || removed > most || trims != (removed > 0) || m.both[1].Trim(trim) != removed {
		t.Fatalf("%+v removed %d (%t), want %d to %d on both", trim, removed, trims, least, most)
	}
	m.entries = m.entries[removed:]
}

func (m *model) read(t *rapid.T) {
	from := m.someID(t)
	at, found := m.position(from)
	expectEntries(t, m.both[0].Forward(from), m.entries[at:])
	if found {
		at++
	}
	before := slices.Clone(m.entries[:at])
	slices.Reverse(before)
	expectEntries(t, m.both[0].Backward(from), before)
}

func expectEntries(t *rapid.T, entries iter.Seq[Entry], want []plainEntry) {
	if got := plain(entries); len(got) != len(want) || len(got) > 0 && !reflect.DeepEqual(got, want) {
		t.Fatalf("got the %d entries %.300v, want the %d %.300v", len(got), fmt.Sprint(got), len(want), fmt.Sprint(want))
	}
}

// clone goes on with the original or with the clone. It changes the other once,
// where the two might share spare room, and keeps it.
func (m *model) clone(t *rapid.T) {
	kept := m.both[0].Clone().(*Stream)
	if rapid.Bool().Draw(t, "swap") {
		kept, m.both[0] = m.both[0], kept
	}
	if rapid.Bool().Draw(t, "change") {
		kept.Append(ID{kept.LastID.Ms + 7, 7}, [][]byte{[]byte("f"), []byte("kept")})
	}
	m.copies = append(m.copies[max(0, len(m.copies)-2):], frozen{kept, valuetest.Encode(kept.Encode)})
}

func (m *model) restore(t *rapid.T) {
	v, err := valuetest.Decode(Type, valuetest.Encode(m.both[0].Encode))
	if err != nil {
		t.Fatal(err)
	}
	m.both[1] = v.(*Stream)
}

func (m *model) check(t *rapid.T) {
	a, b := m.both[0], m.both[1]
	expectEntries(t, a.Forward(ID{}), m.entries)
	if a.Len() != len(m.entries) || b.Len() != a.Len() || a.Len() == 0 && a.Size() != New().Size() {
		t.Fatalf("the lengths are %d and %d, want %d; the size is %d", a.Len(), b.Len(), len(m.entries), a.Size())
	}
	if a.Size() != b.Size() || !bytes.Equal(valuetest.Encode(a.Encode), valuetest.Encode(b.Encode)) {
		t.Fatalf("the restored stream differs; the sizes are %d and %d", a.Size(), b.Size())
	}
	for _, c := range m.copies {
		if !bytes.Equal(valuetest.Encode(c.stream.Encode), c.encoded) {
			t.Fatal("an earlier copy has changed")
		}
	}
}

func TestAgainstModel(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := &model{both: [2]*Stream{New(), New()}}
		t.Repeat(map[string]func(*rapid.T){
			"": m.check, "append": m.append, "append more": m.append, "delete": m.delete, "set back": m.setBack,
			"trim": m.trim, "read": m.read, "clone": m.clone, "restore": m.restore,
		})
	})
}

func TestNeighbouringIDs(t *testing.T) {
	if next, ok := (ID{1, math.MaxUint64}).Next(); next != (ID{2, 0}) || !ok {
		t.Errorf("the next ID is %v", next)
	}
	if previous, ok := (ID{2, 0}).Previous(); previous != (ID{1, math.MaxUint64}) || !ok {
		t.Errorf("the previous ID is %v", previous)
	}
	_, afterLast := MaxID.Next()
	_, beforeFirst := ID{}.Previous()
	if afterLast || beforeFirst {
		t.Error("IDs wrap around")
	}
}

func TestDecodeRefuses(t *testing.T) {
	// An entry is the distance to its block's last millisecond, a sequence number, and one empty field with its value.
	const sound = "sound"
	for name, blocks := range map[string][]uint64{
		sound:                       {1 /* block */, 9, 0, 2, 2 /* entries */, 1, 0, 1, 0, 0, 0, 0, 1, 0, 0},
		"an empty block":            {1, 9, 0, 1, 0},
		"more entries than added":   {1, 9, 0, 1, 2, 1, 0, 1, 0, 0, 0, 0, 1, 0, 0},
		"too many added":            {1, 9, 0, blockEntries + 1, 1, 0, 0, 1, 0, 0},
		"an ID twice":               {1, 9, 0, 2, 2, 1, 0, 1, 0, 0, 1, 0, 1, 0, 0},
		"the zero ID":               {1, 9, 0, 1, 1, 9, 0, 1, 0, 0},
		"an ID past its block":      {1, 8, 0, 1, 1, 0, 1, 1, 0, 0},
		"an ID past the stream's":   {1, 10, 0, 1, 1, 0, 0, 1, 0, 0},
		"an ID in the block before": {2, 8, 0, 1, 1, 5, 0, 1, 0, 0, 9, 0, 1, 1, 2, 0, 1, 0, 0},
		"no fields":                 {1, 9, 0, 1, 1, 0, 0, 0},
		"endless fields":            {1, 9, 0, 1, 1, 0, 0, math.MaxUint64},
		"endless blocks":            {math.MaxUint64},
	} {
		_, err := valuetest.Decode(Type, valuetest.Encode(func(e *codec.Encoder) {
			e.Uints(9, 0, 0, 0, 2)
			e.Uints(blocks...)
		}))
		if (err == nil) != (name == sound) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
