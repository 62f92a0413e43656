package sorts

import (
	"bytes"

	"github.com/raftlist/raftlist/internal/value/hash"
	"github.com/raftlist/raftlist/internal/value/str"
)

// A pattern says where to find something for each element: "#" for the element
// itself, "prefix*suffix" for a string, or "prefix*suffix->field" for a field of a hash.
type pattern struct {
	self, starred  bool
	prefix, suffix []byte
	field          []byte // Empty for a string.
}

func parsePattern(arg []byte) (p pattern) {
	p.self = string(arg) == "#"
	p.prefix, p.suffix, p.starred = bytes.Cut(arg, []byte("*"))
	if suffix, field, _ := bytes.Cut(p.suffix, []byte("->")); len(field) > 0 {
		p.suffix, p.field = suffix, field
	}
	return p
}

// lookUp returns nil if the key or the field is missing, or the key has another type.
func (s *sorter) lookUp(p *pattern, element []byte) (found []byte, err error) {
	if p.self {
		found = element
	} else if p.starred {
		s.scratch = append(append(append(s.scratch[:0], p.prefix...), element...), p.suffix...)
		if err := s.spend(0, len(s.scratch)+len(p.field)); err != nil {
			return nil, err
		}
		found = s.valueAt(s.scratch, p.field)
	}
	return found, s.spend(1, len(found))
}

func (s *sorter) valueAt(key, field []byte) []byte {
	switch v := s.DB.Read(key).Value().(type) {
	case *str.String:
		if len(field) == 0 {
			return present(v.Bytes)
		}
	case *hash.Hash:
		if found, ok := v.Get(field); ok && len(field) > 0 {
			return present(found)
		}
	}
	return nil
}

// present keeps an empty string from being taken for a missing one.
func present(b []byte) []byte {
	if b == nil {
		return []byte{}
	}
	return b
}
