package disk

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/internal/store"
)

// With these variables set, the test binary takes steps on a store and runs no tests.
const (
	stepsDirVariable   = "DISK_TEST_DIRECTORY"
	firstStepVariable  = "DISK_TEST_FIRST_STEP"
	stepsJournalBytes  = 16 << 10
	stepsSnapshotBytes = 2000
)

// otherStore is the directory, beside that one, from which a leader's snapshot comes.
const otherStore = "other"

// contents is what a store has promised to keep.
type contents struct {
	vote     uint64
	snapshot uint64
	entries  []string // the data of those after the snapshot
}

func (c contents) equal(other contents) bool {
	return c.vote == other.vote && c.snapshot == other.snapshot && slices.Equal(c.entries, other.entries)
}

func (c contents) last() uint64 { return c.snapshot + uint64(len(c.entries)) }

func (c contents) String() string {
	return fmt.Sprintf("vote %d, snapshot %d, last entry %d", c.vote, c.snapshot, c.last())
}

// A step is one call that Raft makes, and the contents once it has returned.
type step struct {
	name  string
	take  func(*store.Store) error
	after contents
	// killed ends the process after take. The step is done once the next has opened the store.
	killed bool
}

// life lists the steps of a store that goes through every kind of write.
type life struct {
	steps []step
	now   contents
}

func (l *life) add(name string, take func(*store.Store) error) {
	l.steps = append(l.steps, step{name: name, take: take, after: l.now})
}

func (l *life) addKilled(name string, take func(*store.Store) error) {
	l.steps = append(l.steps, step{name: name, take: take, after: l.now, killed: true})
}

func (l *life) vote() {
	l.now.vote++
	term := l.now.vote
	l.add("a vote", func(s *store.Store) error { return s.Log().SetUint64([]byte("LastVoteTerm"), term) })
}

// append makes one append of entries with the given sizes.
func (l *life) append(sizes ...int) {
	var entries []*raft.Log
	for _, size := range sizes {
		index := l.now.last() + 1
		data := fmt.Sprintf("entry %d of term %d", index, l.now.vote) + strings.Repeat(".", size)
		entries = append(entries, &raft.Log{Index: index, Term: l.now.vote, Data: []byte(data)})
		l.now.entries = append(slices.Clip(l.now.entries), data)
	}
	l.add("an append", func(s *store.Store) error { return s.Log().StoreLogs(entries) })
}

func (l *life) deleteRange(name string, from, to uint64) {
	l.add(name, func(s *store.Store) error { return s.Log().DeleteRange(from, to) })
}

func (l *life) shrink() {
	l.add("a copy of the log", func(s *store.Store) error { return s.Log().Shrink(context.Background()) })
}

func (l *life) truncate(count int) {
	last := l.now.last()
	l.now.entries = l.now.entries[:len(l.now.entries)-count]
	l.deleteRange("the truncation of a tail", l.now.last()+1, last)
}

// snapshot stores a snapshot of the current term, which leaves so many entries after it.
func (l *life) snapshot(index uint64, entriesAfter int) {
	l.now.snapshot, l.now.entries = index, l.now.entries[len(l.now.entries)-entriesAfter:]
	term := l.now.vote
	l.add("a snapshot", func(s *store.Store) error { return storeSnapshot(s, index, term) })
}

func storeSnapshot(s *store.Store, index, term uint64) error {
	sink, err := s.Snapshots().Create(1, index, term, raft.Configuration{}, 1, nil)
	if err != nil {
		return err
	}
	_, err = io.WriteString(sink, strings.Repeat("s", stepsSnapshotBytes))
	return errors.Join(err, sink.Close())
}

// installAndDie leaves a leader's snapshot under a name that is not yet durable.
// The file comes from another store, since this one would go on to sync the name.
func (l *life) installAndDie(index uint64) {
	l.now.snapshot, l.now.entries = index, nil
	term := l.now.vote
	l.addKilled("an installation that a kill cuts short", func(*store.Store) error {
		dir := os.Getenv(stepsDirVariable)
		other := filepath.Join(filepath.Dir(dir), otherStore)
		s, err := store.Open(store.Options{Dir: other, ID: "n2", Fatal: func(err error) { log.Fatal(err) }})
		if err != nil {
			return err
		}
		if err := errors.Join(storeSnapshot(s, index, term), s.Close()); err != nil {
			return err
		}
		files, err := os.ReadDir(filepath.Join(other, "snapshots"))
		if err != nil {
			return err
		}
		name := filepath.Join("snapshots", files[0].Name())
		return os.Rename(filepath.Join(other, name), filepath.Join(dir, name))
	})
}

// install is a leader's snapshot, of a later term than the log has at its index.
func (l *life) install(index uint64) {
	last := l.now.last()
	l.vote()
	l.snapshot(index, 0)
	l.deleteRange("the end of an installation", 1, last)
}

func lifeOfAStore() []step {
	var l life
	l.vote()
	l.append(0)
	l.add("the raising of the version", func(s *store.Store) error { return s.RaiseVersion(2) })
	l.append(0)
	l.append(600, 600)
	l.shrink()
	l.addKilled("a restart", func(*store.Store) error { return nil })
	for range 11 { // The journal fills, is moved, and wraps around in the middle of a record.
		l.append(1100)
	}
	l.append(0)
	l.append(5000) // This goes straight to the database, with those before it.
	l.append(0, 0)
	l.vote()
	l.truncate(3)
	l.append(0)
	l.append(700)
	l.vote()
	l.truncate(1)
	l.append(0, 0, 0)
	l.snapshot(l.now.last()-1, 1)
	l.append(0)
	l.deleteRange("a compaction", 1, l.now.snapshot)
	l.shrink()
	l.append(5000)
	l.append(0, 0)
	l.install(l.now.last() - 1)
	l.append(700)
	l.install(l.now.last() + 10)
	l.append(0)
	l.append(700)
	l.installAndDie(l.now.last() + 10)
	l.append(0)
	l.add("a stop", (*store.Store).Close)
	return l.steps
}

// takeSteps prints the number of each step once it is done.
func takeSteps(dir string) {
	s, err := store.Open(store.Options{Dir: dir, ID: "n1", JournalBytes: stepsJournalBytes, Fatal: func(err error) { log.Fatal(err) }})
	if err != nil {
		log.Fatal(err)
	}
	var first int
	if _, err := fmt.Sscan(os.Getenv(firstStepVariable), &first); err != nil {
		log.Fatal(err)
	}
	if first > 0 {
		fmt.Printf("done %d\n", first-1)
	}
	for i, step := range lifeOfAStore()[first:] {
		if err := step.take(s); err != nil {
			log.Fatalf("%s: %v", step.name, err)
		}
		if step.killed {
			return
		}
		fmt.Printf("done %d\n", first+i)
	}
}
