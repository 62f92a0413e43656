package store

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"runtime/debug"
	"slices"
	"time"

	"github.com/hashicorp/raft"
	raftboltdb "github.com/hashicorp/raft-boltdb/v2"
	"go.etcd.io/bbolt"

	"github.com/raftlist/raftlist/internal/boltcheck"
)

// The buckets that raft-boltdb keeps.
const (
	stableBucket = "conf"
	entryBucket  = "logs"
)

// mapBytes is address space, not memory. Growing the map stops every reader
// and writer, so it starts larger than most logs get.
const mapBytes = min(1<<30, math.MaxInt/8)

func openBolt(path string, readOnly bool) (*raftboltdb.BoltStore, error) {
	return raftboltdb.New(raftboltdb.Options{Path: path, BoltOptions: &bbolt.Options{
		ReadOnly: readOnly,
		// Without a timeout, bbolt waits for ever on a file that is locked.
		Timeout: time.Second,
		// The free list is rebuilt at start instead of written at each commit.
		NoFreelistSync:  true,
		FreelistType:    bbolt.FreelistMapType,
		InitialMmapSize: mapBytes,
	}})
}

// createLog builds an empty log under another name, so that a file called
// raft.db is always one that was once whole.
func createLog(path string) error {
	temp := path + tempSuffix
	if err := os.Remove(temp); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	db, err := openBolt(temp, false)
	if err != nil {
		return err
	}
	if err := db.Close(); err != nil {
		return err
	}
	return rename(temp, path)
}

// inventory is what a log file holds.
type inventory struct {
	first, last uint64            // zero without entries
	values      map[string]string // the stable store, with checksums
}

// verifyLog checks all of a log file, which must have reached the given entry,
// without writing to it.
func verifyLog(path string, reached position) (inventory, error) {
	found, err := verifyTree(path)
	if err == nil && found.last < reached.index {
		err = fmt.Errorf("it ends at entry %d, but %s shows that it had reached entry %d", found.last, tailName, reached.index)
	}
	if err == nil && found.last != 0 {
		err = verifyEntries(path, found, reached)
	}
	if err != nil {
		return inventory{}, unreadable(path, err)
	}
	return found, nil
}

// verifyTree runs before bbolt sees the file; package boltcheck says why.
func verifyTree(path string) (inventory, error) {
	file, err := os.Open(path)
	if err != nil {
		return inventory{}, err
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return inventory{}, err
	}
	if info.Size() == 0 {
		return inventory{}, errors.New("it is empty")
	}
	found := inventory{values: map[string]string{}}
	buckets, err := boltcheck.Walk(file, info.Size(), found.add)
	if err == nil && !slices.Equal(buckets, []string{stableBucket, entryBucket}) {
		err = fmt.Errorf("it has the wrong buckets: %.32q", buckets)
	}
	return found, err
}

func (v *inventory) add(bucket string, key, value []byte) error {
	switch bucket {
	case stableBucket:
		// Checked here and not only on use, because a value whose key is damaged
		// is never looked up: the node would just forget its term or its vote.
		if _, err := unseal(value, key); err != nil {
			return fmt.Errorf("value %.32q: %w", key, err)
		}
		v.values[string(key)] = string(value)
	case entryBucket:
		if len(key) != 8 || order.Uint64(key) == 0 {
			return fmt.Errorf("key %.32q is not an index", key)
		}
		index := order.Uint64(key)
		if v.first == 0 {
			v.first = index
		} else if index != v.last+1 {
			return fmt.Errorf("entry %d follows entry %d", index, v.last)
		}
		v.last = index
	}
	return nil
}

func verifyEntries(path string, found inventory, reached position) error {
	db, err := openBolt(path, true)
	if err != nil {
		return err
	}
	defer func() { _ = db.Close() }()
	for index := found.first; index <= found.last; index++ {
		entry, err := readEntry(db, index)
		if err != nil {
			return err
		}
		if index == reached.index && entry.Term != reached.term {
			return fmt.Errorf("entry %d has term %d, but %s shows term %d", index, entry.Term, tailName, reached.term)
		}
	}
	return nil
}

func readEntry(db *raftboltdb.BoltStore, index uint64) (raft.Log, error) {
	var entry raft.Log
	err := guard(func() error { return db.GetLog(index, &entry) })
	if err == nil {
		err = unsealEntry(&entry)
	}
	if err == nil && entry.Index != index {
		err = fmt.Errorf("entry %d is stored in its place", entry.Index)
	}
	if err != nil {
		return raft.Log{}, fmt.Errorf("entry %d: %w", index, err)
	}
	return entry, nil
}

// guard runs a call into bbolt, which panics or faults in its memory map when
// the file is damaged while open. The operator needs the file's name more than
// a stack trace.
func guard(call func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("bbolt panicked: %v", cause)
		}
	}()
	return call()
}
