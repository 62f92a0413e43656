// Package valuetest has what the property tests of values share.
package valuetest

import (
	"bytes"
	"flag"
	"iter"
	"maps"
	"slices"
	"strconv"
	"strings"

	"pgregory.net/rapid"

	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/value"
	"github.com/raftlist/raftlist/internal/value/ordered"
)

// Each step of these tests handles hundreds of members, so they make fewer
// checks than rapid would, unless -rapid.checks asks for more.
func init() {
	if err := flag.Set("rapid.checks", "25"); err != nil {
		panic(err)
	}
}

// Member draws from few enough strings that they recur. Some are integers, and
// a few have the lengths at which the way of storing them changes.
func Member() *rapid.Generator[string] {
	return rapid.Custom(func(t *rapid.T) string {
		number := strconv.Itoa(rapid.IntRange(-20, 700).Draw(t, "number"))
		switch kind := rapid.IntRange(0, 40).Draw(t, "kind"); {
		case kind == 37:
			return ""
		case kind == 38:
			length := rapid.SampledFrom([]int{ordered.MaxSmallBytes, ordered.MaxSmallBytes + 1, ordered.MaxPacked, ordered.MaxPacked + 1, 5000}).Draw(t, "length")
			return strings.Repeat("x", length-len(number)) + number
		case kind > 30:
			return "m" + number
		}
		return number
	})
}

// Run draws many consecutive integers, so that a value grows and shrinks quickly.
func Run() *rapid.Generator[[]string] {
	return rapid.Custom(func(t *rapid.T) (members []string) {
		first := rapid.IntRange(-20, 700).Draw(t, "first")
		for i := range rapid.IntRange(1, 600).Draw(t, "count") {
			members = append(members, strconv.Itoa(first+i))
		}
		return members
	})
}

// Encode returns a file whose one section write fills.
func Encode(write func(*codec.Encoder)) []byte {
	var file bytes.Buffer
	_, _ = codec.WriteFile(&file, "", 2, func(e *codec.Encoder) { // A buffer takes everything.
		e.Uints(1)
		write(e)
	})
	return file.Bytes()
}

// Decode reads a value from what Encode returned.
func Decode(kind *value.Type, file []byte) (v value.Value, err error) {
	_, err = codec.ReadFile(bytes.NewReader(file), "", 2, func(d *codec.Decoder, _ uint64) { v = kind.Decode(d) })
	return v, err
}

// A Value is a hash, a set or a sorted set.
type Value interface {
	value.Value
	Len() int
	At(int) ordered.Entry
	All() iter.Seq[ordered.Entry]
	Scan(cursor uint64, count int) (iter.Seq[ordered.Entry], uint64)
}

// Twins are two values that get the same changes. One stands for a node that
// replays the log. The other is now and then rebuilt from its encoding, like a
// node that reads a snapshot.
type Twins[V Value] struct {
	Both   [2]V
	copies []frozen
}

type frozen struct {
	value   value.Value
	encoded []byte
}

// Actions adds to those of a state machine: taking a copy, restoring, and scanning.
func (w *Twins[V]) Actions(actions map[string]func(*rapid.T)) map[string]func(*rapid.T) {
	maps.Copy(actions, map[string]func(*rapid.T){"clone": w.clone, "restore": w.restore, "scan": w.scan})
	return actions
}

// clone goes on with the original or with the clone, and keeps the other.
func (w *Twins[V]) clone(t *rapid.T) {
	kept := w.Both[0].Clone().(V)
	if rapid.Bool().Draw(t, "swap") {
		kept, w.Both[0] = w.Both[0], kept
	}
	w.copies = append(w.copies[max(0, len(w.copies)-2):], frozen{kept, Encode(kept.Encode)})
}

func (w *Twins[V]) restore(t *rapid.T) {
	if w.Both[0].Empty() {
		t.Skip("an empty value is never stored")
	}
	v, err := Decode(w.Both[0].Type(), Encode(w.Both[0].Encode))
	if err != nil {
		t.Fatal(err)
	}
	w.Both[1] = v.(V)
}

// scan takes its pages from either twin, and must meet each member once.
func (w *Twins[V]) scan(t *rapid.T) {
	count := rapid.IntRange(1, 200).Draw(t, "count")
	var found []string
	for cursor, turn := uint64(0), 0; turn == 0 || cursor != 0; turn++ {
		var page iter.Seq[ordered.Entry]
		page, cursor = w.Both[turn%2].Scan(cursor, count)
		found = append(found, Keys(page)...)
	}
	slices.Sort(found)
	if want := slices.Sorted(slices.Values(Keys(w.Both[0].All()))); !slices.Equal(found, want) {
		t.Fatalf("a scan found %q, want %q", found, want)
	}
}

// Check fails unless both twins have these members, in this order, and no copy has changed.
func (w *Twins[V]) Check(t *rapid.T, members []string) {
	for _, v := range w.Both {
		if got := Keys(v.All()); !slices.Equal(got, members) || v.Len() != len(members) || v.Empty() != (len(members) == 0) {
			t.Fatalf("has %d members %q, want %q", v.Len(), got, members)
		}
		for i := 0; i < len(members); i += 1 + len(members)/7 {
			if got := v.At(i).Key; string(got) != members[i] {
				t.Fatalf("member %d is %q, want %q", i, got, members[i])
			}
		}
	}
	if a, b := w.Both[0], w.Both[1]; a.Size() != b.Size() || !bytes.Equal(Encode(a.Encode), Encode(b.Encode)) {
		t.Fatalf("the restored value differs; the sizes are %d and %d", a.Size(), b.Size())
	}
	for _, c := range w.copies {
		if !bytes.Equal(Encode(c.value.Encode), c.encoded) {
			t.Fatal("an earlier copy has changed")
		}
	}
}

// Keys returns those of the entries.
func Keys(entries iter.Seq[ordered.Entry]) (keys []string) {
	for e := range entries {
		keys = append(keys, string(e.Key))
	}
	return keys
}

// InHashOrder returns the members in the order of a value that is not small.
func InHashOrder(members []string) []string {
	byHash := make(map[uint64]string, len(members))
	for _, m := range members {
		byHash[ordered.Hash([]byte(m))] = m
	}
	sorted := make([]string, 0, len(members))
	for _, hash := range slices.Sorted(maps.Keys(byHash)) {
		sorted = append(sorted, byHash[hash])
	}
	return sorted
}
