// Package zset provides the value that the sorted set commands work on.
package zset

import (
	"bytes"
	"encoding/binary"
	"errors"
	"iter"
	"math"

	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/value"
	"github.com/raftlist/raftlist/internal/value/ordered"
)

// maxSmall is the most members that are searched one by one, and scanned as one
// page, as by default in Redis.
const maxSmall = 128

// Type is the stored form of a sorted set.
var Type = &value.Type{Name: "zset", Tag: 6, Since: 2, Decode: decode}

// A ZSet holds distinct members, in the order of their scores and then of their
// bytes. A score is never NaN, and -0 is stored as 0. The zero value is empty.
//
// Methods copy the bytes they are given. Those they return are valid until the
// set next changes, and must not be modified. An entry's Key is the member, and
// [Score] gives its score.
type ZSet struct {
	byScore ordered.Tree
	// byMember has each member's order in byScore for a value. It may be nil
	// while the set is small.
	byMember    *ordered.Tree
	packedBytes int64 // Of the members that are short enough for each tree to have a copy.
}

// These estimate the heap's overhead. They are part of the stored format,
// because the memory limit must refuse the same commands on every node.
const (
	setOverhead    = 144
	memberOverhead = 36
)

// These make it a [value.Value].
func (z *ZSet) Type() *value.Type { return Type }
func (z *ZSet) Empty() bool       { return z.Len() == 0 }

// Size counts byMember even while there is none, so as not to depend on history.
func (z *ZSet) Size() int64 {
	return setOverhead + z.byScore.Bytes() + z.packedBytes + memberOverhead*int64(z.Len())
}

func (z *ZSet) Clone() value.Value {
	clone := &ZSet{byScore: z.byScore.Clone(), packedBytes: z.packedBytes}
	if z.byMember != nil {
		clone.byMember = new(z.byMember.Clone())
	}
	return clone
}

// Len returns the number of members.
func (z *ZSet) Len() int { return z.byScore.Len() }

// Score returns the score of an entry that a ZSet has given.
func Score(e ordered.Entry) float64 {
	if e.Order >= signBit {
		return math.Float64frombits(e.Order - signBit)
	}
	return math.Float64frombits(^e.Order)
}

const signBit = 1 << 63

// orderOf maps scores to integers that sort in the same way.
func orderOf(score float64) uint64 {
	if score >= 0 {
		return math.Float64bits(score) | signBit
	}
	return ^math.Float64bits(score)
}

// Find returns the entry of a member.
func (z *ZSet) Find(member []byte) (ordered.Entry, bool) {
	if z.byMember != nil {
		if e, found := z.byMember.Get(ordered.Hash(member), member); found {
			return scored(e), true
		}
		return ordered.Entry{}, false
	}
	for e := range z.All() {
		if bytes.Equal(e.Key, member) {
			return e, true
		}
	}
	return ordered.Entry{}, false
}

// Has reports whether the set holds a member.
func (z *ZSet) Has(member []byte) bool {
	_, found := z.Find(member)
	return found
}

// scored turns an entry of byMember into that of byScore.
func scored(e ordered.Entry) ordered.Entry {
	return ordered.Entry{Order: binary.LittleEndian.Uint64(e.Value), Key: e.Key}
}

// Set gives a member a score, and reports whether the member is new.
func (z *ZSet) Set(member []byte, score float64) bool {
	e := ordered.Entry{Order: orderOf(score), Key: member}
	old, found := z.Find(member)
	switch {
	case !found:
		e.Key = ordered.Own(member)
		z.packedBytes += packedLen(member)
	case old.Order == e.Order:
		return false
	default:
		if len(member) > ordered.MaxPacked {
			e.Key = old.Key // The trees share one copy.
		}
		z.byScore.Delete(old.Order, member)
	}
	z.byScore.Put(e)
	if z.byMember != nil {
		z.index(e)
	} else if z.Len() > maxSmall {
		z.byMember = new(ordered.Tree)
		for e := range z.All() {
			z.index(e)
		}
	}
	return !found
}

func (z *ZSet) index(e ordered.Entry) {
	z.byMember.Put(ordered.Entry{Order: ordered.Hash(e.Key), Key: e.Key, Value: binary.LittleEndian.AppendUint64(nil, e.Order)})
}

func packedLen(member []byte) int64 {
	if len(member) > ordered.MaxPacked {
		return 0
	}
	return int64(len(member))
}

// Remove removes a member, and reports whether it was there.
func (z *ZSet) Remove(member []byte) bool {
	e, found := z.Find(member)
	if found {
		z.remove(e.Order, member)
	}
	return found
}

// RemoveRange removes the members from one rank up to, but without, another.
func (z *ZSet) RemoveRange(from, to int) {
	if to-from > z.Len()/2 { // It is less work to keep the others.
		var kept ZSet
		for _, part := range [][2]int{{0, from}, {to, z.Len()}} {
			for e := range z.Range(part[0], part[1], false) {
				kept.Set(e.Key, Score(e))
			}
		}
		*z = kept
		return
	}
	for range to - from {
		e := z.At(from)
		z.remove(e.Order, e.Key)
	}
}

// remove changes byScore last, since member may point into it.
func (z *ZSet) remove(order uint64, member []byte) {
	z.packedBytes -= packedLen(member)
	if z.Len() <= maxSmall/2 {
		z.byMember = nil
	} else if z.byMember != nil {
		z.byMember.Delete(ordered.Hash(member), member)
	}
	z.byScore.Delete(order, member)
}

// Rank returns the number of members before an entry of the set.
func (z *ZSet) Rank(e ordered.Entry) int { return z.byScore.Rank(e.Order, e.Key) }

// CountBelow returns the number of members whose scores are less than this one,
// or with orEqual, no greater.
func (z *ZSet) CountBelow(score float64, orEqual bool) int {
	order := orderOf(score)
	if orEqual {
		order++
	}
	return z.byScore.Rank(order, nil)
}

// At returns the entry at a rank below Len.
func (z *ZSet) At(rank int) ordered.Entry { return z.byScore.At(rank) }

// All yields the entries in order. The set must not change meanwhile.
func (z *ZSet) All() iter.Seq[ordered.Entry] { return z.byScore.Forward(0) }

// Range yields the entries from one rank up to, but without, another.
func (z *ZSet) Range(from, to int, reversed bool) iter.Seq[ordered.Entry] {
	if reversed {
		return ordered.Take(z.byScore.Backward(to-1), to-from)
	}
	return ordered.Take(z.byScore.Forward(from), to-from)
}

// Scan returns a page of about count entries, and the cursor of the next or 0.
func (z *ZSet) Scan(cursor uint64, count int) (iter.Seq[ordered.Entry], uint64) {
	if z.Len() <= maxSmall {
		return z.All(), 0
	}
	page, next := z.byMember.Scan(cursor, count)
	return func(yield func(ordered.Entry) bool) {
		page(func(e ordered.Entry) bool { return yield(scored(e)) })
	}, next
}

// Encode writes a count, and for each member in order the eight bytes of its
// score, little-endian, and a field.
func (z *ZSet) Encode(e *codec.Encoder) {
	e.Uints(uint64(z.Len()))
	score := make([]byte, 8)
	for entry := range z.All() {
		binary.LittleEndian.PutUint64(score, math.Float64bits(Score(entry)))
		e.Raw(score)
		if e.Field(entry.Key); e.Failed() {
			return
		}
	}
}

func decode(d *codec.Decoder) value.Value {
	z := new(ZSet)
	for n := d.Uint(); n > 0; n-- {
		raw := d.Borrow(8)
		if d.Failed() {
			break
		}
		score := math.Float64frombits(binary.LittleEndian.Uint64(raw))
		if math.IsNaN(score) {
			d.Fail(errors.New("a score is not a number"))
		} else if !z.Set(d.BorrowField(), score) {
			d.Fail(errors.New("a sorted set has a member twice"))
		}
		d.CheckSize(z.Size())
	}
	if z.Empty() {
		d.Fail(errors.New("a sorted set is empty"))
	}
	return z
}
