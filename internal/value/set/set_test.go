package set

import (
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/value/valuetest"
)

type model struct {
	valuetest.Twins[*Set]
	order        []string
	mixed, large bool
}

func (m *model) add(t *rapid.T, member string) {
	had := slices.Contains(m.order, member)
	for _, s := range m.Both {
		if s.Has([]byte(member)) != had || s.Add([]byte(member)) == had {
			t.Fatalf("the set is wrong about having %q", member)
		}
	}
	if had {
		return
	}
	n, err := strconv.Atoi(member)
	at, limit := len(m.order), 128
	if m.mixed = m.mixed || err != nil; !m.mixed {
		limit = 512
		at, _ = slices.BinarySearchFunc(m.order, n, func(other string, n int) int {
			o, _ := strconv.Atoi(other)
			return o - n
		})
	}
	m.order = slices.Insert(m.order, at, member)
	m.large = m.large || len(m.order) > limit || len(member) > 64
}

func (m *model) remove(t *rapid.T, member string) {
	at := slices.Index(m.order, member)
	for _, s := range m.Both {
		if s.Remove([]byte(member)) != (at >= 0) {
			t.Fatalf("Remove(%q) = %t", member, at < 0)
		}
	}
	if at >= 0 {
		m.order = slices.Delete(m.order, at, at+1)
	}
}

func (m *model) check(t *rapid.T) {
	if m.large {
		m.Check(t, valuetest.InHashOrder(m.order))
	} else {
		m.Check(t, m.order)
	}
}

func TestAgainstModel(t *testing.T) {
	members := rapid.OneOf(rapid.SliceOfN(valuetest.Member(), 1, 5), valuetest.Run())
	each := func(change func(*rapid.T, string)) func(*rapid.T) {
		return func(t *rapid.T) {
			for _, member := range members.Draw(t, "members") {
				change(t, member)
			}
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		m := new(model)
		m.Both = [2]*Set{{}, {}}
		t.Repeat(m.Actions(map[string]func(*rapid.T){"": m.check, "add": each(m.add), "remove": each(m.remove)}))
	})
}

func TestDecodeRefusesWhatEncodeNeverWrites(t *testing.T) {
	for name, stored := range map[string]string{
		"no member":            "\x01\x00\x00",
		"a member twice":       "\x01\x00\x02\x01a\x01a",
		"an unknown order":     "\x02\x00\x01\x01a",
		"an unknown form":      "\x01\x02\x01\x01a",
		"unsorted integers":    "\x00\x00\x02\x012\x011",
		"an empty integer":     "\x00\x00\x02\x011\x00",
		"spread integers":      "\x00\x01\x01\x011",
		"small, with 65 bytes": "\x01\x00\x01\x41" + string(make([]byte, 65)),
	} {
		if _, err := valuetest.Decode(Type, valuetest.Encode(func(e *codec.Encoder) { e.Raw([]byte(stored)) })); err == nil {
			t.Errorf("a set with %s was read", name)
		}
	}
}
