package store

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"
	raftboltdb "github.com/hashicorp/raft-boltdb/v2"
)

// compactionStep is how many entries one transaction removes from the start of
// the log. Appends wait for a transaction, and get their turn between two.
const compactionStep = 512

// Log is a checksummed raft.LogStore, raft.MonotonicLogStore and
// raft.StableStore. It is safe for concurrent use. It shares each entry's Data
// with its callers, who must not change it.
type Log struct {
	path     string
	tail     tail
	fatal    func(error)
	observe  func(entries, bytes int, took time.Duration)
	keepFrom atomic.Uint64

	cacheBytes int // the limit of recent

	shrinking sync.Mutex // held across a Shrink, and taken before writing

	writing sync.Mutex // held across every change to the files; guards failed
	failed  error      // the first disk failure, after which nothing more is written

	// mu guards the fields below, and is never held across I/O. Changing them
	// takes writing as well, so either lock is enough to read them.
	mu          sync.Mutex
	db          *raftboltdb.BoltStore
	first, last uint64            // zero when the log is empty
	values      map[string]string // the stable store, which raft-boltdb cannot list
	deletions   uint64            // how many there have been
	recent      cache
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
	if _, err := removeUnfinishedCopy(path); err != nil {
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
	return &Log{
		path: path, db: db, tail: tail{tailFile}, fatal: opts.Fatal, observe: opts.Observe,
		first: found.first, last: found.last, values: found.values, cacheBytes: cmp.Or(opts.CacheBytes, cacheBytes),
	}, nil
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

// StoreLog appends one entry.
func (l *Log) StoreLog(entry *raft.Log) error { return l.StoreLogs([]*raft.Log{entry}) }

// StoreLogs durably appends all of the entries or none. They must continue the
// log without a gap; an empty log may start anywhere.
func (l *Log) StoreLogs(entries []*raft.Log) error {
	if len(entries) == 0 {
		return nil
	}
	start, bytes := time.Now(), 0
	sealed := make([]*raft.Log, len(entries))
	for i, entry := range entries {
		sealed[i] = sealEntry(entry)
		bytes += entryBytes(entry)
	}
	err := l.change(func() error { return l.append(entries, sealed) })
	if err == nil && l.observe != nil {
		l.observe(len(entries), bytes, time.Since(start))
	}
	return err
}

func (l *Log) append(entries, sealed []*raft.Log) error {
	last := l.last
	for _, entry := range entries {
		if entry.Index == 0 || last != 0 && entry.Index != last+1 {
			return fmt.Errorf("log entry %d cannot follow entry %d", entry.Index, last)
		}
		last = entry.Index
	}
	if err := l.commit(func() error { return l.db.StoreLogs(sealed) }); err != nil {
		return err
	}
	l.mu.Lock()
	if l.first == 0 {
		l.first = entries[0].Index
	}
	l.last = last
	for _, entry := range entries {
		l.recent.add(entry, l.cacheBytes)
	}
	l.mu.Unlock()
	return l.tail.advance(position{last, entries[len(entries)-1].Term})
}

// DeleteRange deletes the entries from one index to another, both included. A
// range that reaches the end of the log goes atomically. A prefix goes in
// steps, any number of which leaves a valid log.
func (l *Log) DeleteRange(from, to uint64) error {
	compact := false
	err := l.change(func() error {
		switch {
		case l.last == 0 || from > to || from > l.last || to < l.first:
			return nil
		case to >= l.last:
			return l.deleteFrom(max(from, l.first))
		case from > l.first:
			return fmt.Errorf("deleting log entries %d to %d would leave a gap", from, to)
		}
		compact = true
		return nil
	})
	for compact && err == nil {
		err = l.change(func() (err error) {
			compact, err = l.compactOnce(to)
			return err
		})
	}
	return err
}

// deleteFrom removes the entry at index and all later ones.
func (l *Log) deleteFrom(index uint64) error {
	if err := l.tail.clear(); err != nil {
		return err
	}
	if err := l.commit(func() error { return l.db.DeleteRange(index, l.last) }); err != nil {
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.deletions++
	l.last, l.recent = index-1, cache{}
	if l.last < l.first {
		l.first, l.last = 0, 0
	}
	return nil
}

// compactOnce takes one step towards deleting all entries up to index, and
// reports whether there was one to take.
func (l *Log) compactOnce(index uint64) (bool, error) {
	first := min(index+1, l.first+compactionStep, l.last)
	if keep := l.keepFrom.Load(); keep != 0 {
		first = min(first, keep)
	}
	if first <= l.first {
		return false, nil
	}
	if err := l.commit(func() error { return l.db.DeleteRange(l.first, first-1) }); err != nil {
		return false, err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.deletions++
	l.first = first
	l.recent.dropBefore(first)
	return true, nil
}

// change runs apply with other changes held off. A failed sync may have dropped
// pages that a later one would claim to have written, so failure is final.
func (l *Log) change(apply func() error) error {
	l.writing.Lock()
	err := l.failed
	if l.closed {
		err = errClosed
	}
	if err != nil {
		l.writing.Unlock()
		return err
	}
	err = apply()
	if isFatal(err) {
		l.failed = err
	}
	l.writing.Unlock()
	return report(l.fatal, err)
}

// commit runs one bbolt transaction. Its failure is fatal because Raft would
// carry on as a follower that refuses every entry.
func (l *Log) commit(transaction func() error) error {
	if err := guard(transaction); err != nil {
		return unwritable(l.path, err)
	}
	return nil
}

func (l *Log) close() error {
	l.shrinking.Lock()
	defer l.shrinking.Unlock()
	l.writing.Lock()
	defer l.writing.Unlock()
	l.mu.Lock()
	l.closed, l.recent = true, cache{}
	l.mu.Unlock()
	return errors.Join(l.db.Close(), l.tail.file.Close())
}
