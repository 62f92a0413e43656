package store

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"
	raftboltdb "github.com/hashicorp/raft-boltdb/v2"

	"github.com/raftlist/raftlist/internal/journal"
)

// Log is a checksummed raft.LogStore, raft.MonotonicLogStore and
// raft.StableStore. It is safe for concurrent use. It shares each entry's Data
// with its callers, who must not change it.
type Log struct {
	path, journalPath string
	tail              tail
	fatal             func(error)
	observe           func(entries, bytes int, took time.Duration)
	keepFrom          atomic.Uint64
	reported          atomic.Bool // fatal has been told of a failed change

	cacheBytes int // the limit of recent

	// The locks are taken in this order.
	shrinking sync.Mutex // held across a Shrink

	appending sync.Mutex // held across every change to the end of the log; guards record
	record    []byte     // the last one, kept for its space

	moving atomic.Bool // the mover is at work
	mover  sync.WaitGroup

	writing      sync.Mutex       // held across every change to raft.db and the tail; guards the fields below
	journal      *journal.Journal // nil before version 2; setting it takes appending as well
	journalFile  *os.File
	journalBytes int64
	journalStart journal.Position // as this process last stored it

	mu          sync.Mutex            // guards the fields below, and is never held across I/O
	db          *raftboltdb.BoltStore // changing it, values or stored takes writing as well
	values      map[string]string     // the stable store, which raft-boltdb cannot list
	stored      uint64                // the last entry of raft.db, or zero
	unmoved     []raft.Log            // the entries after it
	journalEnd  journal.Position      // after the last of those
	first, last uint64                // zero when the log is empty
	deletions   uint64                // how many there have been
	recent      cache
	failed      error // the first disk failure, after which nothing more is written
	closed      bool
}

func openLog(opts Options) (*Log, error) {
	path, tailPath := filepath.Join(opts.Dir, logName), filepath.Join(opts.Dir, tailName)
	reached, err := readTail(tailPath)
	if err != nil {
		return nil, err
	}
	found, err := verifyLog(path, reached)
	if err != nil {
		return nil, err
	}
	journalPath := filepath.Join(opts.Dir, journalName)
	journaled, err := readJournal(journalPath, found)
	if err != nil {
		return nil, err
	}
	target, err := removeUnfinishedCopy(path)
	if err == nil {
		// The last process may have died between the rename of a copy and its sync.
		// A log that is a symbolic link has a directory of its own.
		err = syncDir(filepath.Dir(target))
	}
	if err != nil {
		return nil, unwritable(path, err)
	}
	tailFile, err := os.OpenFile(tailPath, os.O_WRONLY, fileMode)
	if err != nil {
		return nil, unwritable(tailPath, err)
	}
	db, err := openBolt(path, false)
	if err != nil {
		_ = tailFile.Close()
		return nil, unwritable(path, err)
	}
	l := &Log{
		path: path, db: db, tail: tail{tailFile}, fatal: opts.Fatal, observe: opts.Observe,
		first: found.first, last: found.last, stored: found.last, values: found.values, cacheBytes: cmp.Or(opts.CacheBytes, cacheBytes),
		journalPath: journalPath, journalBytes: cmp.Or(journaled.bytes, journalBytes(opts)),
	}
	l.extendByJournal(journaled.entries, journaled.resume)
	return l, nil
}

// IsMonotonic tells Raft that the log takes no gaps, so that it deletes the
// whole log after installing a snapshot.
func (l *Log) IsMonotonic() bool { return true }

// KeepFrom makes prefix deletions spare index and later entries; zero lifts
// that. Deleting a suffix or the whole log ignores it.
func (l *Log) KeepFrom(index uint64) { l.keepFrom.Store(index) }

// FirstIndex returns the index of the oldest entry, or zero if there is none.
func (l *Log) FirstIndex() (uint64, error) {
	first, _, err := l.bounds()
	return first, err
}

// LastIndex returns the index of the newest entry, or zero if there is none.
func (l *Log) LastIndex() (uint64, error) {
	_, last, err := l.bounds()
	return last, err
}

func (l *Log) bounds() (first, last uint64, err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.closed {
		return 0, 0, errClosed
	}
	return l.first, l.last, nil
}

func (l *Log) bolt() *raftboltdb.BoltStore {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.db
}

// GetLog reads one entry, or returns raft.ErrLogNotFound.
func (l *Log) GetLog(index uint64, out *raft.Log) error {
	entry, err := readBesideChanges(l, func() (raft.Log, error) { return l.read(index) })
	if err == nil {
		*out = entry
	}
	return err
}

// readBesideChanges repeats a read that fails, since a deletion, Shrink or Close
// may have overtaken it. With those held off, a failure can only be damage.
func readBesideChanges[T any](l *Log, read func() (T, error)) (T, error) {
	value, err := read()
	if isFatal(err) {
		l.writing.Lock()
		value, err = read()
		l.writing.Unlock()
	}
	return value, report(l.fatal, err)
}

func (l *Log) read(index uint64) (raft.Log, error) {
	l.mu.Lock()
	entry, cached := l.recent.get(index)
	if len(l.unmoved) > 0 && l.unmoved[0].Index <= index && index <= l.last {
		entry, cached = l.unmoved[index-l.unmoved[0].Index], true
	}
	closed, held := l.closed, index != 0 && l.first <= index && index <= l.last
	l.mu.Unlock()
	switch {
	case closed:
		return raft.Log{}, errClosed
	case !held:
		return raft.Log{}, raft.ErrLogNotFound
	case cached:
		return entry, nil
	}
	entry, err := readEntry(l.bolt(), index)
	if err != nil {
		return raft.Log{}, unreadable(l.path, err)
	}
	return entry, nil
}

// close leaves the whole log in raft.db.
func (l *Log) close() (err error) {
	l.shrinking.Lock()
	defer l.shrinking.Unlock()
	l.appending.Lock()
	defer l.appending.Unlock()
	l.mover.Wait()
	if l.journal != nil {
		err = errors.Join(l.write(l.checkpoint), l.journalFile.Close())
	}
	l.writing.Lock()
	defer l.writing.Unlock()
	l.mu.Lock()
	l.closed, l.recent = true, cache{}
	l.mu.Unlock()
	return errors.Join(err, l.db.Close(), l.tail.file.Close())
}
