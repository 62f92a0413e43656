package store

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/internal/journal"
)

// A commit of bbolt takes two syncs. From version 2 on, an append goes to the
// journal with one, and entries move to raft.db many at a time, beside later
// appends. The log is raft.db followed by the journal's later entries.
const (
	journalVersion = 2

	// journalKey holds the position at which the journal's records begin, and
	// its size. Its presence vouches for the file.
	journalKey = "Journal"

	minJournalBytes = 16 << 10
	maxJournalBytes = 4 << 20
)

// journalFile is the open file under a journal.
type journalFile struct{ *os.File }

func (f journalFile) Sync() error { return syncData(f.File) }

// recovered is what a journal adds to raft.db.
type recovered struct {
	entries []*raft.Log
	bytes   int64            // of the file; zero if there is no journal
	resume  journal.Position // where appends go on
}

// readJournal verifies the journal, if raft.db says that there is one, without writing to it.
func readJournal(path string, db inventory) (recovered, error) {
	sealed, exists := db.values[journalKey]
	if !exists {
		return recovered{}, nil
	}
	contents, err := os.ReadFile(path)
	if err != nil {
		return recovered{}, unreadable(path, err)
	}
	start, bytes := order.Uint64([]byte(sealed)), int64(order.Uint64([]byte(sealed)[8:]))
	records, resume, err := journal.Read(contents, bytes, journal.Position(start))
	if err != nil {
		return recovered{}, unreadable(path, err)
	}
	found := recovered{bytes: bytes, resume: resume}
	for _, record := range records {
		entries, err := parseRecord(record)
		if err != nil {
			return recovered{}, unreadable(path, err)
		}
		// Entries reach raft.db before their records are voided.
		found.entries = append(found.entries, slices.DeleteFunc(entries, func(e *raft.Log) bool { return e.Index <= db.last })...)
	}
	if err := checkContiguous(db.last, found.entries); err != nil {
		return recovered{}, unreadable(path, fmt.Errorf("it does not continue %s: %w", logName, err))
	}
	return found, nil
}

// startJournal sends later appends to the journal, which it makes if there is none.
func (l *Log) startJournal() error {
	return l.changeEnd(func() error { return l.write(l.openJournal) })
}

func (l *Log) openJournal() error {
	if l.journal != nil {
		return nil
	}
	if _, exists := l.values[journalKey]; !exists {
		if err := l.createJournal(); err != nil {
			return err
		}
	}
	if err := l.checkpoint(); err != nil {
		return err
	}
	file, err := os.OpenFile(l.journalPath, os.O_WRONLY, fileMode)
	if err != nil {
		return unwritable(l.journalPath, err)
	}
	l.journalFile, l.journal = file, journal.New(journalFile{file}, l.journalBytes, l.journalStart)
	return nil
}

// createJournal replaces whatever an interrupted attempt has left.
func (l *Log) createJournal() error {
	var end journal.Position
	err := replaceFileWith(l.journalPath, func(w io.Writer) (err error) {
		end, err = journal.Format(w, l.journalBytes)
		return err
	})
	if err == nil {
		l.extendByJournal(nil, end)
	}
	return err
}

// extendByJournal adds entries that only the journal has, and whose records end at the given position.
func (l *Log) extendByJournal(entries []*raft.Log, end journal.Position) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.extend(entries)
	for _, entry := range entries {
		l.unmoved = append(l.unmoved, *entry)
	}
	l.journalEnd = end
}

func journalBytes(opts Options) int64 {
	return min(max(cmp.Or(opts.JournalBytes, maxJournalBytes), minJournalBytes), maxJournalBytes) &^ (journal.PageBytes - 1)
}

// appendToJournal is called with appending held.
func (l *Log) appendToJournal(entries []*raft.Log) error {
	l.record = appendRecord(l.record[:0], entries)
	end, err := l.journal.Append(l.record)
	if errors.Is(err, journal.ErrFull) {
		if err := l.write(l.checkpoint); err != nil {
			return err
		}
		end, err = l.journal.Append(l.record)
	}
	if err != nil {
		return unwritable(l.journalPath, err)
	}
	l.extendByJournal(entries, end)
	if l.journal.Filling() && l.moving.CompareAndSwap(false, true) {
		l.mover.Go(func() {
			defer l.moving.Store(false)
			_ = l.change(l.checkpoint) // A failure has gone to Fatal, and the next append returns it.
		})
	}
	return nil
}

// checkpoint moves the journal's entries to raft.db, and then voids their records.
func (l *Log) checkpoint() error {
	l.mu.Lock()
	end := l.journalEnd
	l.mu.Unlock()
	if err := l.move(nil); err != nil || end == l.journalStart {
		return err
	}
	value := order.AppendUint64(order.AppendUint64(nil, uint64(end)), uint64(l.journalBytes))
	if err := l.set([]byte(journalKey), value); err != nil {
		return err
	}
	if l.journalStart = end; l.journal != nil {
		l.journal.Release(end)
	}
	return nil
}

// move commits the journal's entries to raft.db. A caller that holds appending
// may add new entries to the same transaction.
func (l *Log) move(more []*raft.Log) error {
	l.mu.Lock()
	moved := l.unmoved
	l.mu.Unlock()
	sealed := make([]*raft.Log, 0, len(moved)+len(more))
	for i := range moved {
		sealed = append(sealed, sealEntry(&moved[i]))
	}
	for _, entry := range more {
		sealed = append(sealed, sealEntry(entry))
	}
	if len(sealed) == 0 {
		return nil
	}
	if err := l.commit(func() error { return l.db.StoreLogs(sealed) }); err != nil {
		return err
	}
	last := sealed[len(sealed)-1]
	l.mu.Lock()
	l.unmoved, l.stored = slices.Clone(l.unmoved[len(moved):]), last.Index
	l.extend(more)
	l.mu.Unlock()
	return l.tail.advance(position{last.Index, last.Term})
}
