// Package set provides the value that the set commands work on.
package set

import (
	"bytes"
	"cmp"
	"errors"
	"iter"

	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/resp"
	"github.com/raftlist/raftlist/internal/value"
	"github.com/raftlist/raftlist/internal/value/ordered"
)

// These are the most members that are kept sorted, and in the order of their
// insertion, as by default in Redis.
const (
	maxIntegers = 512
	maxSmall    = 128
)

// Type is the stored form of a set.
var Type = &value.Type{Name: "set", Tag: 5, Since: 2, Decode: decode}

// A Set holds distinct members. A small one is sorted while it has only ever
// held integers, and after that puts new members last. The zero value is empty.
//
// Methods copy the bytes they are given. Those they return are valid until the
// set next changes, and must not be modified.
type Set struct {
	members  ordered.Map
	unsorted bool
}

// These make it a [value.Value].
func (s *Set) Type() *value.Type  { return Type }
func (s *Set) Size() int64        { return s.members.Size() }
func (s *Set) Empty() bool        { return s.members.Empty() }
func (s *Set) Clone() value.Value { return &Set{s.members.Clone(), s.unsorted} }

// Len returns the number of members.
func (s *Set) Len() int { return s.members.Len() }

// Has reports whether the set holds a member.
func (s *Set) Has(member []byte) bool {
	_, found := s.members.Get(member)
	return found
}

// Add adds a member, and reports whether it is new.
func (s *Set) Add(member []byte) bool {
	if !s.unsorted {
		if s.Has(member) {
			return false
		}
		if isInteger(member) && s.Len() < maxIntegers {
			s.members.Insert(s.countBelow(member), member, nil)
			return true
		}
		s.unsorted = true
	}
	return s.members.Put(member, nil, maxSmall)
}

// Remove removes a member, and reports whether it was there.
func (s *Set) Remove(member []byte) bool { return s.members.Delete(member) }

// At returns the member, as Key, at a position below Len.
func (s *Set) At(i int) ordered.Entry { return s.members.At(i) }

// All yields the members. The set must not change meanwhile.
func (s *Set) All() iter.Seq[ordered.Entry] { return s.members.All() }

// Scan returns a page of about count members, and the cursor of the next or 0.
func (s *Set) Scan(cursor uint64, count int) (iter.Seq[ordered.Entry], uint64) {
	return s.members.Scan(cursor, count)
}

func (s *Set) countBelow(integer []byte) (n int) {
	for e := range s.All() {
		if !less(e.Key, integer) {
			break
		}
		n++
	}
	return n
}

func isInteger(member []byte) bool {
	_, ok := resp.ParseInt(member)
	return ok
}

// less compares two integers by their text, which has no leading zeros.
func less(a, b []byte) bool {
	if negative := a[0] == '-'; negative != (b[0] == '-') {
		return negative
	} else if negative {
		a, b = b, a
	}
	return cmp.Or(len(a)-len(b), bytes.Compare(a, b)) < 0
}

// Encode writes 0 for a sorted set of integers or else 1, and then the members.
func (s *Set) Encode(e *codec.Encoder) {
	if s.unsorted {
		e.Uints(1)
	} else {
		e.Uints(0)
	}
	s.members.Encode(e, false)
}

func decode(d *codec.Decoder) value.Value {
	s := new(Set)
	switch d.Uint() {
	case 0:
		if s.members.Decode(d, false, maxIntegers); !s.isSorted() {
			d.Fail(errors.New("a set of integers is out of order"))
		}
	case 1:
		s.unsorted = true
		s.members.Decode(d, false, maxSmall)
	default:
		d.Fail(errors.New("a set has an unknown order"))
	}
	return s
}

func (s *Set) isSorted() bool {
	var previous []byte
	for e := range s.All() {
		if !isInteger(e.Key) || previous != nil && !less(previous, e.Key) {
			return false
		}
		previous = e.Key
	}
	return s.members.Small()
}
