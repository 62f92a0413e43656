package keyspace

import (
	"crypto/sha1"
	"errors"

	"github.com/tidwall/btree"

	"github.com/raftlist/raftlist/internal/codec"
)

// A Script is the source of a Lua script. It never changes, so a View may share it.
type Script struct {
	SHA    [sha1.Size]byte
	Source string
	// Loaded tells that a client stored it in order to call it by its SHA.
	Loaded bool

	arrival uint64 // Orders scripts; the value itself means nothing.
}

// MaxScriptsSize is the most that the scripts may ever count together.
const MaxScriptsSize = 16 << 20

const scriptOverhead = 256

// Size returns what the script counts toward the memory limit.
func (s *Script) Size() int64 { return scriptOverhead + int64(len(s.Source)) }

// scripts belong to no database, and as in Redis no flush of keys removes them.
type scripts struct {
	bySHA    *btree.BTreeG[*Script]
	byRank   *btree.BTreeG[*Script] // The first is the next to be evicted.
	size     int64
	arrivals uint64
	probe    *Script // Carries the SHA sought, so that a lookup allocates nothing.
}

func newScripts() scripts {
	bySHA := func(a, b *Script) bool { return string(a.SHA[:]) < string(b.SHA[:]) }
	byRank := func(a, b *Script) bool {
		if a.Loaded != b.Loaded {
			return b.Loaded
		}
		return a.arrival < b.arrival
	}
	options := btree.Options{NoLocks: true}
	return scripts{bySHA: btree.NewBTreeGOptions(bySHA, options), byRank: btree.NewBTreeGOptions(byRank, options), probe: new(Script)}
}

// Script returns the script with this SHA, or nil.
func (ks *Keyspace) Script(sha [sha1.Size]byte) *Script { return ks.scripts.find(sha) }

// StoreScript adds a script, unless it is there already or does not fit. It keeps
// all of them within limit by evicting the oldest: first those that were not
// loaded, and for one that was, then the others.
func (ks *Keyspace) StoreScript(s Script, limit int64) {
	all := &ks.scripts
	old := all.find(s.SHA)
	if s.Size() > limit || old != nil && (old.Loaded || !s.Loaded) {
		return
	}
	if old != nil {
		all.remove(old)
	}
	for all.size+s.Size() > limit {
		first, _ := all.byRank.Min()
		if first.Loaded && !s.Loaded {
			return
		}
		all.remove(first)
	}
	all.add(s)
}

// FlushScripts removes every script.
func (ks *Keyspace) FlushScripts() { ks.scripts = newScripts() }

func (all *scripts) find(sha [sha1.Size]byte) *Script {
	all.probe.SHA = sha
	s, _ := all.bySHA.Get(all.probe)
	return s
}

func (all *scripts) add(s Script) {
	all.arrivals++
	s.arrival = all.arrivals
	all.bySHA.Set(&s)
	all.byRank.Set(&s)
	all.size += s.Size()
}

func (all *scripts) remove(s *Script) {
	all.bySHA.Delete(s)
	all.byRank.Delete(s)
	all.size -= s.Size()
}

func (s *Script) encode(e *codec.Encoder) {
	var loaded uint64
	if s.Loaded {
		loaded = 1
	}
	e.Uints(sectionScript, loaded)
	e.Field(bytesOf(s.Source))
}

func (all *scripts) decodeOne(d *codec.Decoder) {
	loaded, source := d.Uint(), d.BorrowField()
	s := Script{SHA: sha1.Sum(source), Source: string(source), Loaded: loaded == 1}
	if loaded > 1 || all.find(s.SHA) != nil || all.size+s.Size() > MaxScriptsSize {
		d.Fail(errors.New("a script is malformed, repeated, or one too many"))
		return
	}
	all.add(s)
}
