package keyspace

import (
	"math"

	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/failures"
	"github.com/raftlist/raftlist/internal/value"
)

// These are the sections of a queueRecords, from version 2 on. Only the first is in backups.
const (
	sectionFailure = 30 // As package failures has it. One per record.
	sectionTurn    = 31 // A hash and the next turn. One per slot in use, in order.
	sectionCeiling = 32 // The ceiling, if there is one.
	sectionUndated = 33 // The second that stands for no date.
)

// turnCount is part of the snapshot format.
const turnCount = 1024

// queueRecords is what is known about queues apart from their keys.
type queueRecords struct {
	failures *failures.Log
	ceiling  int64 // The size that the keys may reach while they are past the limit, or 0.
	undated  value.Second

	turns    []turn // None, or turnCount.
	ownTurns bool   // No clone shares them.
}

// A turn says which key a group of consumers takes from next.
type turn struct {
	group uint64 // A hash of their keys.
	next  int
}

func (r *queueRecords) clone() queueRecords {
	r.ownTurns = false
	clone := *r
	clone.failures = r.failures.Clone()
	return clone
}

// Failures returns the record of failed tries.
func (ks *Keyspace) Failures() *failures.Log { return ks.savedQueues().failures }

// Turn returns what SetTurn was last given for a group, or 0. It is not known if
// another group has taken the slot since.
func (ks *Keyspace) Turn(group uint64) (next int, known bool) {
	if ks.queues.turns == nil {
		return 0, true
	}
	t := ks.queues.turns[group%turnCount]
	return t.next, t.group == group || t == turn{}
}

// SetTurn records whose turn it is.
func (ks *Keyspace) SetTurn(group uint64, next int) { ks.savedQueues().setTurn(turn{group, next}) }

func (r *queueRecords) setTurn(t turn) {
	if !r.ownTurns {
		shared := r.turns
		r.turns, r.ownTurns = make([]turn, turnCount), true
		copy(r.turns, shared)
	}
	r.turns[t.group%turnCount] = t
}

// Undated returns the second by which all elements without a date had arrived.
func (ks *Keyspace) Undated() value.Second { return ks.queues.undated }

// SetUndated says that they had by this time.
func (ks *Keyspace) SetUndated(nowMs int64) { ks.queues.undated = value.SecondOf(nowMs) }

// Headroom returns by how much the keys may still grow through commands that the
// memory limit does not refuse. They may pass the limit by an allowance. If the
// data was past it already, as after a large push or a change of the limit, the
// allowance counts from there, so that a queue can be drained in any case.
func (ks *Keyspace) Headroom(limit, allowance int64) int64 {
	if free := limit - ks.Size(); free > 0 || ks.queues.ceiling == 0 {
		return min(max(free, 0), math.MaxInt64/2) + allowance
	}
	return ks.queues.ceiling - ks.keysSize()
}

// UseHeadroom is called before the keys grow by so many bytes in that way. If that
// takes them past the limit, it fixes where the allowance ends.
func (ks *Keyspace) UseHeadroom(bytes, limit, allowance int64) {
	if bytes >= limit-ks.Size() {
		ks.savedQueues().ceiling = ks.keysSize() + ks.Headroom(limit, allowance)
	}
}

// ResetHeadroom is called when the data is within its limit, and about to grow.
func (ks *Keyspace) ResetHeadroom() {
	if ks.queues.ceiling != 0 && !ks.readOnly {
		ks.savedQueues().ceiling = 0
	}
}

// encode leaves out the failures.
func (r *queueRecords) encode(e *codec.Encoder) {
	for _, t := range r.turns {
		if t != (turn{}) {
			e.Uints(sectionTurn, t.group, uint64(t.next))
		}
	}
	if r.ceiling != 0 {
		e.Uints(sectionCeiling, uint64(r.ceiling))
	}
	if r.undated != 0 {
		e.Uints(sectionUndated, uint64(r.undated))
	}
}

func (r *queueRecords) decodeSection(d *codec.Decoder, tag uint64) (known bool) {
	switch tag {
	case sectionTurn:
		r.setTurn(turn{d.Uint(), int(min(d.Uint(), math.MaxInt32))})
	case sectionCeiling:
		r.ceiling = d.Int()
	case sectionUndated:
		r.undated = value.Second(d.Uint())
	default:
		return false
	}
	return true
}
