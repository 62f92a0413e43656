package keyspace

import (
	"github.com/tidwall/btree"

	"github.com/raftlist/raftlist/internal/codec"
)

// These are the keyspace's sections of a snapshot. Package fsm has tags 1 to 3, 40 and 41.
// New kinds of state get new tags. Equal states give equal bytes.
const (
	sectionDatabase  = 4  // Number, count of keys, and for each key its type's tag, name, expiry, revision and value.
	sectionRevisions = 5  // The latest revision, then for each database that of its last replacement.
	sectionTombstone = 6  // Hash, revision and earlier revision. One per tombstone in use, in order.
	sectionUpload    = 7  // Id, size, bytes received, when to abandon it, and a count of pieces with a field for each.
	sectionJobID     = 8  // The last one given out, if any was.
	sectionMemo      = 9  // Expiry, id, fingerprint and reply. One per reply that ONCE remembers, by id.
	sectionVersion   = 10 // The active version, from 2 on.
	sectionPaused    = 11 // Empty. The serving of waiters is paused.
	sectionScript    = 20 // Whether it was loaded, and its source. One per script, in the order of eviction.
)

// A View is the keyspace at one moment, without its waiters. It never changes.
type View struct {
	types         typeTable
	version       int
	dbs           [Databases]table
	memos         *btree.BTreeG[*Memo]
	scripts       *btree.BTreeG[*Script]
	lastJobID     uint64
	upload        Upload
	queues        queueRecords
	servingPaused bool

	revision   uint64
	replaced   [Databases]uint64
	tombstones [TombstoneCount]tombstone
}

// View takes constant time. Later changes copy what they touch.
func (ks *Keyspace) View() *View {
	v := &View{
		types: ks.types, version: ks.version, dbs: ks.shareTables(), memos: ks.memos.byID.Copy(), lastJobID: ks.lastJobID,
		upload: ks.upload, servingPaused: ks.servingPaused, revision: ks.revision, tombstones: ks.tombstones,
		scripts: ks.scripts.byRank.Copy(), queues: ks.queues.clone(),
	}
	for i := range v.replaced {
		v.replaced[i] = ks.dbs[i].replaced
	}
	return v
}

// ReadOnlyCopy returns a keyspace on which another goroutine can run reads. It
// copies no data, only a number for each awaited key.
func (ks *Keyspace) ReadOnlyCopy() *Keyspace {
	frozen := New(ks.types)
	frozen.version, frozen.revision, frozen.queues = ks.version, ks.revision, ks.queues.clone()
	frozen.channels = ks.channels.Copy()
	frozen.scripts.bySHA = ks.scripts.bySHA.Copy()
	for i, keys := range ks.shareTables() {
		frozen.dbs[i].table, frozen.dbs[i].waiting = keys, ks.dbs[i].waiters.lengths()
	}
	return frozen
}

func (ks *Keyspace) shareTables() (tables [Databases]table) {
	ks.generation++
	ks.unshared, ks.writable = ks.generation, ks.generation
	for i := range tables {
		tables[i] = ks.dbs[i].share()
	}
	return tables
}

// Version returns the active version.
func (v *View) Version() int { return v.version }

// Encode writes the sections that [Keyspace.DecodeSection] reads.
func (v *View) Encode(e *codec.Encoder) {
	if v.version > 1 {
		e.Uints(sectionVersion, uint64(v.version))
	}
	if v.servingPaused {
		e.Uints(sectionPaused)
	}
	if v.upload.Size != 0 {
		v.upload.encode(e)
	}
	v.queues.encode(e)
	v.encodeData(e)
	for _, t := range &v.tombstones {
		if t.revision != 0 {
			e.Uints(sectionTombstone, t.hash, t.revision, t.earlier)
		}
	}
}

// encodeData writes the sections that a backup has too.
func (v *View) encodeData(e *codec.Encoder) {
	for i := range v.dbs {
		if keys := &v.dbs[i]; keys.records.Len() > 0 {
			e.Uints(sectionDatabase, uint64(i), uint64(keys.records.Len()))
			keys.encode(e)
		}
	}
	if v.lastJobID != 0 {
		e.Uints(sectionJobID, v.lastJobID)
	}
	v.memos.Scan(func(m *Memo) bool {
		m.encode(e)
		return !e.Failed()
	})
	v.scripts.Scan(func(s *Script) bool {
		s.encode(e)
		return !e.Failed()
	})
	v.queues.failures.Encode(e, sectionFailure)
	e.Uints(sectionRevisions, v.revision)
	e.Uints(v.replaced[:]...)
}
