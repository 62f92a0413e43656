package keyspace

import (
	"fmt"
	"math"

	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/value"
)

// DecodeSection reads a section of a snapshot into a new keyspace, which is of
// no use if the decoder fails.
func (ks *Keyspace) DecodeSection(d *codec.Decoder, tag uint64) {
	switch {
	case tag == sectionUpload:
		ks.upload = decodeUpload(d)
	case tag == sectionTombstone:
		t := tombstone{d.Uint(), d.Uint(), d.Uint()}
		ks.tombstones[t.hash%TombstoneCount] = t
	case tag == sectionVersion && d.Version() > 1:
		ks.RaiseVersion(int(min(d.Uint(), math.MaxInt32)))
	case tag == sectionPaused && d.Version() > 1:
		ks.servingPaused = true
	case d.Version() > 1 && ks.queues.decodeSection(d, tag):
	case !ks.decodeData(d, tag, math.MaxInt64):
		d.Fail(fmt.Errorf("unknown section %d", tag))
	}
}

// Decoded ends the reading of a snapshot. Its keys have signalled their waiters as
// they arrived, but on the node that wrote it those had all had their turn.
func (ks *Keyspace) Decoded() {
	for _, q := range ks.signalled {
		q.signalled = false
	}
	ks.signalled = nil
}

// decodeData reads a section if it is one that a backup has too. It stops as
// soon as the data exceeds limit.
func (ks *Keyspace) decodeData(d *codec.Decoder, tag uint64, limit int64) (known bool) {
	switch tag {
	case sectionDatabase:
		ks.decodeDatabase(d, limit)
	case sectionRevisions: // It follows the keys, since creating those takes revisions.
		ks.revision = d.Counter()
		for i := range ks.dbs {
			ks.dbs[i].replaced = d.Uint()
		}
	case sectionJobID:
		ks.lastJobID = max(ks.lastJobID, d.Counter())
	case sectionMemo:
		ks.memos.decodeOne(d)
	case sectionScript:
		if d.Version() < 2 {
			return false
		}
		ks.scripts.decodeOne(d)
	case sectionFailure:
		if d.Version() < 2 {
			return false
		}
		ks.queues.failures.DecodeOne(d)
	default:
		return false
	}
	ks.checkSize(d, limit)
	return true
}

func (ks *Keyspace) checkSize(d *codec.Decoder, limit int64) {
	if ks.Size() > limit-d.Unread() {
		d.Fail(codec.ErrTooLarge)
	}
}

func (ks *Keyspace) decodeDatabase(d *codec.Decoder, limit int64) {
	number, count := d.Uint(), d.Uint()
	if number >= Databases {
		d.Fail(fmt.Errorf("no database %d", number))
		return
	}
	for ; count > 0 && !d.Failed(); count-- {
		ks.dbs[number].decodeObject(d, limit)
		ks.checkSize(d, limit)
	}
}

func (db *DB) decodeObject(d *codec.Decoder, limit int64) {
	ks := db.owner
	tag, key, expiresAtMs, revision := d.Uint(), d.BorrowField(), d.Int(), d.Uint()
	t := ks.types.byTag(tag)
	if t == nil || t.Since > d.Version() {
		d.Fail(fmt.Errorf("unknown type of value %d", tag))
		return
	}
	if old := db.find(key); old != nil {
		db.discount(old)
		db.remove(slotOf(old))
	}
	o := &Object{key: string(key), generation: ks.generation}
	d.SetRoom(limit - ks.Size() - o.overhead())
	if o.value = t.Decode(d); d.Failed() {
		return
	}
	if q, ok := o.value.(value.Queue); ok {
		ks.lastJobID = max(ks.lastJobID, q.LastJobID())
	}
	db.SetExpiry(o, expiresAtMs)
	db.Changed(o)
	o.revision = revision
	switch {
	case o.packable():
		db.record(o)
		db.recent = db.recent[:len(db.recent)-1] // Changed has put it there.
	case !o.value.Empty():
		db.store(o)
	}
}
