package ordered

import (
	"errors"

	"github.com/raftlist/raftlist/internal/codec"
)

// These are the stored forms of a map. The form decides the order of the
// entries, now and after later changes, so it is part of the contents.
const (
	formSmall  = 0
	formSpread = 1
)

// Encode writes the map's form, a count, and each key as a field, followed by
// its value if there are values.
func (m *Map) Encode(e *codec.Encoder, values bool) {
	form := uint64(formSpread)
	if m.Small() {
		form = formSmall
	}
	e.Uints(form, uint64(m.Len()))
	for entry := range m.All() {
		if e.Field(entry.Key); values {
			e.Field(entry.Value)
		}
		if e.Failed() {
			return
		}
	}
}

// Decode fills an empty map with what Encode wrote. A small one may have up to
// maxSmall entries.
func (m *Map) Decode(d *codec.Decoder, values bool, maxSmall int) {
	form, count := d.Uint(), d.Uint()
	if form == formSpread {
		m.spread()
	}
	var key, value []byte
	for ; count > 0 && !d.Failed(); count-- {
		if key = d.Append(key[:0], d.Uint()); values {
			value = d.BorrowField()
		}
		if !m.Put(key, value, maxSmall) {
			d.Fail(errors.New("a hash or a set has a member twice"))
		}
		d.CheckSize(m.Size())
	}
	if m.Empty() || form > formSpread || m.Small() != (form == formSmall) {
		d.Fail(errors.New("a hash or a set does not have the form that it claims"))
	}
}
