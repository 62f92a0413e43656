package keyspace

import "github.com/raftlist/raftlist/internal/value/ordered"

// A deadline is a key's place in an order of times.
type deadline struct {
	atMs int64
	key  string
}

// deadlines are ordered by time, and then by key. The zero value is empty.
type deadlines struct{ tree ordered.Tree }

const signBit = 1 << 63

func (d deadline) order() uint64 { return uint64(d.atMs) ^ signBit }

func (ds *deadlines) Len() int { return ds.tree.Len() }
func (ds *deadlines) Set(d deadline) {
	ds.tree.Put(ordered.Entry{Order: d.order(), Key: bytesOf(d.key)})
}
func (ds *deadlines) Delete(d deadline) { ds.tree.Delete(d.order(), bytesOf(d.key)) }

// Min returns the first, whose key is valid only until the next change.
func (ds *deadlines) Min() (first deadline, ok bool) {
	if ds.Len() == 0 {
		return deadline{}, false
	}
	e := ds.tree.At(0)
	return deadline{int64(e.Order ^ signBit), stringOf(e.Key)}, true
}
