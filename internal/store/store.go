// Package store keeps one node's data directory:
//
//	identity      who the node is, which cluster it belongs to, and the directory's version
//	raft.db       the Raft log, term and vote, in bbolt
//	raft.journal  from version 2 on, the newest entries, until they move to raft.db
//	raft.tail     an entry that raft.db is known to have reached
//	snapshots/    the newest snapshot
//
// A node that cannot trust its disk must stop. Open therefore verifies every
// file before anything relies on it, and later failures go to Options.Fatal.
// Either way the error names the file and the remedy.
package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"
	"unicode/utf8"
)

const (
	identityName  = "identity"
	logName       = "raft.db"
	tailName      = "raft.tail"
	journalName   = "raft.journal"
	snapshotsName = "snapshots"
)

// Options says which directory to open, and for whom.
type Options struct {
	Dir, ID string
	// Fatal is told of every failed write or sync and every bad checksum after
	// Open. It should end the process. If it returns, the method that met the
	// failure returns the same error.
	Fatal func(error)
	// CacheBytes is how much of the log's end is kept in memory; zero means 64 MiB.
	CacheBytes int
	// JournalBytes is the size of the journal, if one has yet to be made. It is
	// kept between 16 KiB and 4 MiB, and zero means the latter.
	JournalBytes int64
	// Observe, if set, is called after each append to the log.
	Observe func(entries, bytes int, took time.Duration)
}

// Store is an open data directory. It is safe for concurrent use.
type Store struct {
	dir       string
	fatal     func(error)
	lock      *os.File
	log       *Log
	snapshots *Snapshots
	version   atomic.Uint32 // a copy of the identity's, which needs no lock

	mu       sync.Mutex // guards the fields below and the identity file
	identity identityFile
	closed   bool
}

// Open locks and verifies a data directory, creating it if it is new.
func Open(opts Options) (*Store, error) {
	if opts.Dir == "" || opts.Fatal == nil {
		return nil, errors.New("a store needs a directory and a Fatal function")
	}
	if opts.ID == "" || !utf8.ValidString(opts.ID) {
		return nil, fmt.Errorf("node ID %q is empty or not UTF-8", opts.ID)
	}
	dir, err := filepath.Abs(opts.Dir)
	if err != nil {
		return nil, fmt.Errorf("data directory %s: %w", opts.Dir, err)
	}
	opts.Dir = dir
	lock, err := claimDir(dir)
	if err != nil {
		return nil, err
	}
	s := &Store{dir: dir, fatal: opts.Fatal, lock: lock}
	if err := s.load(opts); err != nil {
		_ = s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Store) load(opts Options) (err error) {
	for _, name := range []string{identityName, logName, tailName, journalName} {
		if err := requireFile(s.path(name)); err != nil {
			return err
		}
	}
	s.identity, err = readIdentity(s.path(identityName))
	if errors.Is(err, fs.ErrNotExist) {
		s.identity, err = s.create(opts.ID)
	}
	if err != nil {
		return err
	}
	s.version.Store(s.identity.version)
	if s.identity.ID != opts.ID {
		return fmt.Errorf("%s belongs to node %q, not %q: start with that --id, or use another directory",
			s.path(identityName), s.identity.ID, opts.ID)
	}
	if s.snapshots, err = openSnapshots(s.path(snapshotsName), opts.Fatal); err != nil {
		return err
	}
	// The last process may have died between a rename and its sync.
	if err := syncDir(s.dir); err != nil {
		return unwritable(s.dir, err)
	}
	if s.log, err = openLog(opts); err != nil {
		return err
	}
	s.snapshots.record = s.log.recordSnapshot
	if err := s.reconcile(); err != nil || s.Version() < journalVersion {
		return err
	}
	return s.log.openJournal()
}

// create fills a directory that has no identity. The identity comes last, so
// its presence vouches for the other files, and a crash before it leaves
// nothing that the next attempt cannot replace.
func (s *Store) create(id string) (identityFile, error) {
	if err := s.requireNoState(); err != nil {
		return identityFile{}, err
	}
	if err := syncAncestors(s.dir); err != nil {
		return identityFile{}, unwritable(s.dir, err)
	}
	if err := replaceFile(s.path(tailName), position{}.encode()); err != nil {
		return identityFile{}, err
	}
	if err := createLog(s.path(logName)); err != nil {
		return identityFile{}, unwritable(s.path(logName), err)
	}
	identity := newIdentity(id)
	return identity, writeIdentity(s.path(identityName), identity)
}

func (s *Store) requireNoState() error {
	orphaned := func(name string) error {
		return unreadable(s.path(identityName), fmt.Errorf("it is missing, but %s holds Raft state", s.path(name)))
	}
	files, err := os.ReadDir(s.path(snapshotsName))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return unreadable(s.path(snapshotsName), err)
	}
	if slices.ContainsFunc(files, func(f fs.DirEntry) bool { return filepath.Ext(f.Name()) == snapshotSuffix }) {
		return orphaned(snapshotsName)
	}
	if _, err := os.Stat(s.path(journalName)); err == nil {
		return orphaned(journalName)
	}
	if tail, err := readTail(s.path(tailName)); err == nil && tail.index != 0 {
		return orphaned(tailName)
	}
	if info, err := os.Stat(s.path(logName)); errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() == 0 {
		return nil
	}
	found, err := verifyLog(s.path(logName), position{})
	if err == nil && (found.last != 0 || len(found.values) != 0) {
		return orphaned(logName)
	}
	return err
}

// reconcile makes sure that the snapshot and the log form one history.
func (s *Store) reconcile() error {
	snapshot := s.snapshots.position()
	recorded, err := s.log.recordedSnapshot()
	if err != nil {
		return err
	}
	first, last := s.log.first, s.log.last
	if needed := max(recorded, max(first, 1)-1); snapshot.index < needed {
		return unreadable(s.path(snapshotsName),
			fmt.Errorf("a snapshot is missing: %s needs one that reaches index %d", s.path(logName), needed))
	}
	if last == 0 || first > snapshot.index {
		return nil
	}
	if last >= snapshot.index {
		entry, err := s.log.read(snapshot.index)
		if err != nil {
			return err
		}
		if entry.Term == snapshot.term {
			return nil
		}
	}
	// The node died after installing a leader's snapshot and before removing
	// the log it superseded. Raft would take that log for current.
	return s.log.deleteFrom(first)
}

func (s *Store) path(name string) string { return filepath.Join(s.dir, name) }

// Identity returns who this directory belongs to.
func (s *Store) Identity() Identity {
	s.mu.Lock()
	defer s.mu.Unlock()
	identity := s.identity.Identity
	identity.Founders = slices.Clone(identity.Founders)
	return identity
}

// SetCluster durably records the cluster that the node belongs to.
func (s *Store) SetCluster(cluster string, founders []string) error {
	return report(s.fatal, s.updateIdentity(func(file *identityFile) {
		file.Cluster, file.Founders = cluster, slices.Clone(founders)
	}))
}

func (s *Store) updateIdentity(update func(*identityFile)) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return errClosed
	}
	identity := s.identity
	update(&identity)
	if err := writeIdentity(s.path(identityName), identity); err != nil {
		return err
	}
	s.identity = identity
	s.version.Store(identity.version)
	return nil
}

// Log returns the Raft log and stable store.
func (s *Store) Log() *Log { return s.log }

// Snapshots returns the Raft snapshot store.
func (s *Store) Snapshots() *Snapshots { return s.snapshots }

// DiskBytes returns the total size of the store's files.
func (s *Store) DiskBytes() int64 {
	paths := []string{s.path(identityName), s.path(logName), s.path(logName + tempSuffix), s.path(tailName), s.path(journalName)}
	// Snapshots come and go meanwhile; one that cannot be seen counts as nothing.
	files, _ := os.ReadDir(s.path(snapshotsName))
	for _, f := range files {
		paths = append(paths, filepath.Join(s.dir, snapshotsName, f.Name()))
	}
	var total int64
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil {
			total += info.Size()
		}
	}
	return total
}

// Close waits for writes in progress and unlocks the directory. Methods called
// afterwards return an error without calling Fatal.
func (s *Store) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return nil
	}
	s.closed = true
	var err error
	if s.snapshots != nil {
		s.snapshots.close()
	}
	if s.log != nil {
		err = s.log.close()
	}
	return errors.Join(err, s.lock.Close())
}
