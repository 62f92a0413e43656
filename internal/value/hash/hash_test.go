package hash

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/raftlist/raftlist/internal/value/valuetest"
)

type model struct {
	valuetest.Twins[*Hash]
	values map[string]string
	order  []string // Of insertion.
	large  bool
}

func (m *model) set(t *rapid.T, field, value string) {
	_, had := m.values[field]
	for _, h := range m.Both {
		if added := h.Set([]byte(field), []byte(value)); added == had {
			t.Fatalf("Set(%q) = %t", field, added)
		}
	}
	if m.values[field] = value; !had {
		m.order = append(m.order, field)
	}
	m.large = m.large || len(m.order) > 512 || len(field) > 64 || len(value) > 64
}

func (m *model) delete(t *rapid.T, field string) {
	_, had := m.values[field]
	for _, h := range m.Both {
		if h.Remove([]byte(field)) != had {
			t.Fatalf("Remove(%q) = %t", field, !had)
		}
	}
	if delete(m.values, field); had {
		m.order = slices.DeleteFunc(m.order, func(f string) bool { return f == field })
	}
}

func (m *model) check(t *rapid.T) {
	if m.large {
		m.Check(t, valuetest.InHashOrder(m.order))
	} else {
		m.Check(t, m.order)
	}
	for e := range m.Both[0].All() {
		if got, _ := m.Both[0].Get(e.Key); string(got) != m.values[string(e.Key)] || string(got) != string(e.Value) {
			t.Fatalf("%q has the values %q and %q, want %q", e.Key, got, e.Value, m.values[string(e.Key)])
		}
	}
}

func TestAgainstModel(t *testing.T) {
	member := valuetest.Member()
	rapid.Check(t, func(t *rapid.T) {
		m := &model{values: map[string]string{}}
		m.Both = [2]*Hash{{}, {}}
		t.Repeat(m.Actions(map[string]func(*rapid.T){
			"":       m.check,
			"set":    func(t *rapid.T) { m.set(t, member.Draw(t, "field"), member.Draw(t, "value")) },
			"delete": func(t *rapid.T) { m.delete(t, member.Draw(t, "field")) },
			"set many": func(t *rapid.T) {
				value := member.Draw(t, "value")
				for _, field := range valuetest.Run().Draw(t, "fields") {
					m.set(t, field, value)
				}
			},
			"delete many": func(t *rapid.T) {
				for _, field := range valuetest.Run().Draw(t, "fields") {
					m.delete(t, field)
				}
			},
		}))
	})
}
