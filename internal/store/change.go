package store

import (
	"cmp"
	"fmt"
	"sync"
	"time"

	"github.com/hashicorp/raft"
)

// compactionStep is how many entries one transaction removes from the start of
// the log. Other changes to raft.db get their turn between two.
const compactionStep = 512

// StoreLog appends one entry.
func (l *Log) StoreLog(entry *raft.Log) error { return l.StoreLogs([]*raft.Log{entry}) }

// StoreLogs durably appends all of the entries or none. They must continue the
// log without a gap; an empty log may start anywhere.
func (l *Log) StoreLogs(entries []*raft.Log) error {
	if len(entries) == 0 {
		return nil
	}
	start := time.Now()
	err := l.changeEnd(func() error { return l.append(entries) })
	if err == nil && l.observe != nil {
		bytes := 0
		for _, entry := range entries {
			bytes += entryBytes(entry)
		}
		l.observe(len(entries), bytes, time.Since(start))
	}
	return err
}

func (l *Log) append(entries []*raft.Log) error {
	if err := checkContiguous(l.last, entries); err != nil {
		return err
	}
	// Writing a large batch twice would cost more than a second sync.
	if l.journal != nil && recordBytes(entries) <= l.journal.MaxRecord() {
		return l.appendToJournal(entries)
	}
	return l.write(func() error { return l.move(entries) })
}

func checkContiguous(last uint64, entries []*raft.Log) error {
	for _, entry := range entries {
		if entry.Index == 0 || last != 0 && entry.Index != last+1 {
			return fmt.Errorf("log entry %d cannot follow entry %d", entry.Index, last)
		}
		last = entry.Index
	}
	return nil
}

// extend makes durable entries visible. It is called with mu held.
func (l *Log) extend(entries []*raft.Log) {
	for _, entry := range entries {
		l.first, l.last = cmp.Or(l.first, entry.Index), entry.Index
		l.recent.add(entry, l.cacheBytes)
	}
}

// DeleteRange deletes the entries from one index to another, both included. A
// range that reaches the end of the log goes atomically. A prefix goes in
// steps, any number of which leaves a valid log.
func (l *Log) DeleteRange(from, to uint64) error {
	compact := false
	err := l.changeEnd(func() error {
		switch first, last, _ := l.bounds(); {
		case last == 0 || from > to || from > last || to < first:
			return nil
		case to >= last:
			return l.write(func() error { return l.deleteFrom(max(from, l.first)) })
		case from > first:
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
	// A record that was not void would bring the entries back at the next start.
	if err := l.checkpoint(); err != nil {
		return err
	}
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
	l.stored = l.last
	return nil
}

// compactOnce takes one step towards deleting all entries up to index, and
// reports whether there was one to take. It leaves raft.db an entry, by which
// the next start tells which of the journal's have been moved.
func (l *Log) compactOnce(index uint64) (bool, error) {
	oldest, _, _ := l.bounds()
	first := min(index+1, oldest+compactionStep, l.stored)
	if keep := l.keepFrom.Load(); keep != 0 {
		first = min(first, keep)
	}
	if first <= oldest {
		return false, nil
	}
	if err := l.commit(func() error { return l.db.DeleteRange(oldest, first-1) }); err != nil {
		return false, err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.deletions++
	l.first = first
	l.recent.dropBefore(first)
	return true, nil
}

// changeEnd runs apply with appends held off, and change with changes to raft.db
// held off. The first may lead to the second, by way of write.
func (l *Log) changeEnd(apply func() error) error {
	return l.reportOnce(l.holding(&l.appending, apply))
}

func (l *Log) change(apply func() error) error { return l.reportOnce(l.write(apply)) }

func (l *Log) reportOnce(err error) error {
	if isFatal(err) && !l.reported.Swap(true) {
		l.fatal(err)
	}
	return err
}

func (l *Log) write(apply func() error) error { return l.holding(&l.writing, apply) }

// holding makes a failure final: a failed sync may have dropped pages that a
// later one would claim to have written.
func (l *Log) holding(lock *sync.Mutex, apply func() error) error {
	lock.Lock()
	defer lock.Unlock()
	l.mu.Lock()
	err := l.failed
	if l.closed {
		err = errClosed
	}
	l.mu.Unlock()
	if err != nil {
		return err
	}
	if err = apply(); isFatal(err) {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.failed = cmp.Or(l.failed, err)
	}
	return err
}

// commit runs one bbolt transaction. Its failure is fatal because Raft would
// carry on as a follower that refuses every entry.
func (l *Log) commit(transaction func() error) error {
	if err := guard(transaction); err != nil {
		return unwritable(l.path, err)
	}
	return nil
}
