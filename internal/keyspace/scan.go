package keyspace

import (
	"iter"

	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/value"
)

// A Listing is what a scan tells of a key without looking at its value.
type Listing struct {
	Hash uint64
	Key  []byte // Valid until the database changes.
	Type *value.Type
	// Due tells that the key has expired or has a job due. Whoever shows it to a
	// client must first pass it to [DB.Read], once the scan is over.
	Due bool
}

// Keys yields the keys in the order of their hashes, from the first hash that is
// at least this one. The database must not change meanwhile.
func (db *DB) Keys(hash uint64) iter.Seq[Listing] {
	return func(yield func(Listing) bool) {
		ks := db.owner
		for record, o := range db.from(hash) {
			l := Listing{Hash: record.Order, Key: record.Key}
			if o != nil {
				l.Type, l.Due = o.value.Type(), o.due(ks.nowMs)
			} else {
				h, _ := headerOf(record)
				l.Type, l.Due = ks.types.byTag(h.tag), expired(h.expiresAtMs, ks.nowMs)
			}
			if !yield(l) {
				return
			}
		}
	}
}

// KeyAt returns the key that Keys would yield after i others. It is valid until
// the database changes.
func (db *DB) KeyAt(i int) []byte { return db.records.At(i).Key }

// OfType yields the objects of a database whose type has this name, expired ones too.
func (v *View) OfType(db int, name string) iter.Seq[*Object] {
	return func(yield func(*Object) bool) {
		var memory codec.Memory
		for record, o := range v.dbs[db].from(0) {
			if o == nil {
				if h, _ := headerOf(record); v.types.byTag(h.tag).Name != name {
					continue
				}
				o = unpack(record, v.types, &memory)
			}
			if o.value.Type().Name == name && !yield(o) {
				return
			}
		}
	}
}
