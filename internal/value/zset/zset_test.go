package zset

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/value/valuetest"
)

var scores = rapid.OneOf(
	rapid.SampledFrom([]float64{0, math.Copysign(0, -1), 1, -1, math.Inf(1), math.Inf(-1), math.SmallestNonzeroFloat64, -math.SmallestNonzeroFloat64}),
	rapid.Float64(),
)

type model struct {
	valuetest.Twins[*ZSet]
	scores map[string]float64
	sorted []string // As of the last check.
}

func (m *model) set(t *rapid.T, member string, score float64) {
	_, had := m.scores[member]
	for _, z := range m.Both {
		if z.Set([]byte(member), score) == had {
			t.Fatalf("Set(%q) = %t", member, had)
		}
	}
	m.scores[member] = score
}

func (m *model) remove(t *rapid.T) {
	member := valuetest.Member().Draw(t, "member")
	_, had := m.scores[member]
	for _, z := range m.Both {
		if z.Remove([]byte(member)) != had {
			t.Fatalf("Remove(%q) = %t", member, !had)
		}
	}
	delete(m.scores, member)
}

func (m *model) ranks(t *rapid.T) (from, to int) {
	from = rapid.IntRange(0, len(m.sorted)).Draw(t, "from")
	return from, len(m.sorted) - rapid.IntRange(0, len(m.sorted)-from).Draw(t, "after")
}

func (m *model) removeRange(t *rapid.T) {
	from, to := m.ranks(t)
	for _, z := range m.Both {
		z.RemoveRange(from, to)
	}
	for _, member := range m.sorted[from:to] {
		delete(m.scores, member)
	}
}

func (m *model) read(t *rapid.T) {
	from, to := m.ranks(t)
	want, reversed := slices.Clone(m.sorted[from:to]), rapid.Bool().Draw(t, "reversed")
	if reversed {
		slices.Reverse(want)
	}
	if got := valuetest.Keys(m.Both[0].Range(from, to, reversed)); !slices.Equal(got, want) {
		t.Fatalf("the range is %q, want %q", got, want)
	}
	limit, orEqual, below := scores.Draw(t, "limit"), rapid.Bool().Draw(t, "orEqual"), 0
	for _, score := range m.scores {
		if score < limit || orEqual && score == limit {
			below++
		}
	}
	if got := m.Both[0].CountBelow(limit, orEqual); got != below {
		t.Fatalf("%d scores are below, want %d", got, below)
	}
}

func (m *model) check(t *rapid.T) {
	m.sorted = slices.SortedFunc(maps.Keys(m.scores), func(a, b string) int {
		return cmp.Or(cmp.Compare(m.scores[a], m.scores[b]), cmp.Compare(a, b))
	})
	m.Check(t, m.sorted)
	for rank, member := range m.sorted {
		z := m.Both[rank%2]
		if e, found := z.Find([]byte(member)); !found || Score(e) != m.scores[member] || z.Rank(e) != rank {
			t.Fatalf("%q has the score %v and rank %d, want %v and %d", member, Score(e), z.Rank(e), m.scores[member], rank)
		}
	}
}

func TestAgainstModel(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := &model{scores: map[string]float64{}}
		m.Both = [2]*ZSet{{}, {}}
		t.Repeat(m.Actions(map[string]func(*rapid.T){
			"": m.check, "remove": m.remove, "remove range": m.removeRange, "read": m.read,
			"set": func(t *rapid.T) { m.set(t, valuetest.Member().Draw(t, "member"), scores.Draw(t, "score")) },
			"set many": func(t *rapid.T) {
				few := rapid.SliceOfN(scores, 1, 5).Draw(t, "scores")
				for i, member := range valuetest.Run().Draw(t, "members") {
					m.set(t, member, few[i%len(few)])
				}
			},
		}))
	})
}

func TestDecodeRefusesWhatEncodeNeverWrites(t *testing.T) {
	const zero, nan = "\x00\x00\x00\x00\x00\x00\x00\x00", "\x00\x00\x00\x00\x00\x00\xf8\x7f"
	for name, stored := range map[string]string{
		"no member":      "\x00",
		"a member twice": "\x02" + zero + "\x01a" + zero + "\x01a",
		"NaN":            "\x01" + nan + "\x01a",
	} {
		if _, err := valuetest.Decode(Type, valuetest.Encode(func(e *codec.Encoder) { e.Raw([]byte(stored)) })); err == nil {
			t.Errorf("a sorted set with %s was read", name)
		}
	}
}
