package keyspace

import (
	"fmt"

	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/value"
	"github.com/raftlist/raftlist/internal/value/ordered"
)

// The value of a record is what a snapshot has for the key, without its name: the
// type's tag, the expiry, the revision and the encoded value. Neither of these
// limits is part of any format.
const (
	// maxPackedSize bounds the time that a command spends on unpacking a key.
	// Beside a larger value, an object costs little.
	maxPackedSize = 1200
	// keptRecent is how many small objects stay, so that a busy key is seldom unpacked.
	keptRecent = 4096
)

// packable is false for an object that has just been created, and has no size yet.
func (o *Object) packable() bool { return 0 < o.size && o.size <= maxPackedSize && o.held == nil }

// object returns the object at key, if the key has one.
func (db *DB) object(hash uint64, key string) *Object {
	db.probe.key = key
	found, _ := db.objects.Get(slot{hash, &db.probe})
	db.probe.key = ""
	return found.obj
}

// find returns the object at key, even an expired one, or nil. It unpacks the key if it must.
func (db *DB) find(key []byte) *Object {
	hash := ordered.Hash(key)
	if o := db.object(hash, stringOf(key)); o != nil {
		return o
	}
	record, found := db.records.Get(hash, key)
	if !found {
		return nil
	}
	ks := db.owner
	o := unpack(record, ks.types, &ks.codec)
	o.generation = ks.unshared // It is older than any checkpoint.
	db.objects.Set(slot{hash, o})
	db.recent = append(db.recent, o.key)
	return o
}

// A header is the start of a record's value.
type header struct {
	tag         uint64
	expiresAtMs int64
	revision    uint64
}

func headerOf(record ordered.Entry) (h header, encoded []byte) {
	c := codec.NewCursor(record.Value)
	h = header{c.Uint(), int64(c.Uint()), c.Uint()}
	return h, c.Rest()
}

func unpack(record ordered.Entry, types typeTable, memory *codec.Memory) *Object {
	h, encoded := headerOf(record)
	o := &Object{key: string(record.Key), expiresAtMs: h.expiresAtMs, revision: h.revision, recorded: true}
	t := types.byTag(h.tag)
	if err := memory.Decode(encoded, func(d *codec.Decoder) { o.value = t.Decode(d) }); err != nil {
		panic(fmt.Sprintf("keyspace: a %s does not decode from its own encoding: %v", t.Name, err))
	}
	o.size = o.overhead() + o.value.Size()
	if q, ok := o.value.(value.Queue); ok {
		o.ready = q.Jobs().Ready
	}
	return o
}

// packIdle packs all but the most recent of the small objects. Nobody may be
// holding an object.
func (ks *Keyspace) packIdle(keep int) {
	inUse := 0
	for i := range ks.dbs {
		inUse += min(len(ks.dbs[i].recent), 1)
	}
	for i := range ks.dbs {
		ks.dbs[i].packOldest(keep / max(inUse, 1))
	}
}

func (db *DB) packOldest(keep int) {
	n := len(db.recent) - keep
	if n <= 0 {
		return
	}
	for _, key := range db.recent[:n] {
		db.pack(key)
	}
	clear(db.recent[:n])
	if db.recent = db.recent[n:]; n > keptRecent { // Let go of the room that a large batch took.
		db.recent = append([]string(nil), db.recent...)
	}
}

func (db *DB) pack(key string) {
	hash := ordered.Hash(bytesOf(key))
	switch o := db.object(hash, key); {
	case o == nil:
	case !o.packable(): // This frees what it held when it was last packed.
		db.records.Put(ordered.Entry{Order: hash, Key: o.Key()})
	default:
		if !o.recorded {
			db.record(o)
		}
		db.objects.Delete(slot{hash, o})
	}
}

// record writes o to the record of its key.
func (db *DB) record(o *Object) {
	encoded := db.owner.codec.Encode(func(e *codec.Encoder) {
		e.Uints(o.value.Type().Tag)
		o.encode(e)
	})
	db.records.Put(ordered.Entry{Order: ordered.Hash(o.Key()), Key: o.Key(), Value: ordered.Own(encoded)})
}

// encode writes what follows the name of a key in a snapshot.
func (o *Object) encode(e *codec.Encoder) {
	e.Uints(uint64(o.expiresAtMs), o.revision)
	o.value.Encode(e)
}

// encode writes each key as a snapshot has it.
func (t *table) encode(e *codec.Encoder) {
	for record, o := range t.from(0) {
		if o != nil {
			e.Uints(o.value.Type().Tag)
			e.Field(record.Key)
			o.encode(e)
		} else {
			c := codec.NewCursor(record.Value)
			e.Uints(c.Uint())
			e.Field(record.Key)
			e.Raw(c.Rest())
		}
		if e.Failed() {
			return
		}
	}
}

// A typeTable has every type of value that the keyspace may hold.
type typeTable []*value.Type

func (types typeTable) byTag(tag uint64) *value.Type {
	for _, t := range types {
		if t.Tag == tag {
			return t
		}
	}
	return nil
}
