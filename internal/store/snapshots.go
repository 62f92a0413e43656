package store

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/hashicorp/raft"
)

// Snapshots is a raft.SnapshotStore that keeps the newest snapshot. It is safe
// for concurrent use.
//
// Raft's own file store has no checksum on its metadata, skips a snapshot it
// cannot read, and never removes unfinished ones.
type Snapshots struct {
	dir    string
	fatal  func(error)
	record func(index uint64) error // tells the log of a durable snapshot

	naming sync.Mutex // held while files in dir are created, renamed or removed

	// mu guards the fields below, and is never held across I/O. Changing them
	// takes naming as well, so either lock is enough to read them.
	mu     sync.Mutex
	kept   []*snapshotFile // newest first; each holds a reference
	closed bool
}

func openSnapshots(dir string, fatal func(error)) (*Snapshots, error) {
	if err := os.MkdirAll(dir, dirMode); err != nil {
		return nil, unwritable(dir, err)
	}
	s := &Snapshots{dir: dir, fatal: fatal}
	if err := s.load(); err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

func (s *Snapshots) load() error {
	files, err := os.ReadDir(s.dir)
	if err != nil {
		return unreadable(s.dir, err)
	}
	var leftovers []string
	// Names sort by index, so the newest snapshot comes first.
	for _, f := range slices.Backward(files) {
		path := filepath.Join(s.dir, f.Name())
		switch suffix := filepath.Ext(path); {
		case suffix == snapshotSuffix && s.kept == nil:
			newest, err := openSnapshotFile(path)
			if err != nil {
				return err
			}
			s.kept = []*snapshotFile{newest}
		case suffix == snapshotSuffix || suffix == tempSuffix:
			leftovers = append(leftovers, path)
		}
	}
	// The last process may have died before it made the newest name durable.
	if err := syncDir(s.dir); err != nil {
		return unwritable(s.dir, err)
	}
	for _, path := range leftovers {
		if err := os.Remove(path); err != nil {
			return unwritable(path, err)
		}
	}
	return nil
}

func (s *Snapshots) newest() (*snapshotFile, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return nil, errClosed
	}
	if len(s.kept) == 0 {
		return nil, nil
	}
	return s.kept[0], nil
}

func (s *Snapshots) position() position {
	if f, _ := s.newest(); f != nil {
		return position{f.meta.Index, f.meta.Term}
	}
	return position{}
}

// Latest returns the index, the size of the contents and the path of the newest
// snapshot, or zeros if there is none. Read it through Open: the file has a
// header, and is emptied once a newer one replaces it.
func (s *Snapshots) Latest() (index uint64, size int64, path string) {
	if f, _ := s.newest(); f != nil {
		return f.meta.Index, f.meta.Size, f.path
	}
	return 0, 0, ""
}

// List returns the newest snapshot alone, so Raft has no older one to fall back on.
func (s *Snapshots) List() ([]*raft.SnapshotMeta, error) {
	f, err := s.newest()
	if f == nil {
		return nil, err
	}
	return []*raft.SnapshotMeta{f.describe()}, nil
}

// Open returns a snapshot's contents, which stay readable even if a newer
// snapshot replaces it. The reader withholds the last bytes of a damaged file.
func (s *Snapshots) Open(id string) (*raft.SnapshotMeta, io.ReadCloser, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return nil, nil, errClosed
	}
	for _, f := range s.kept {
		if f.meta.ID == id {
			return f.describe(), f.newReader(s.readFailed), nil
		}
	}
	return nil, nil, fmt.Errorf("snapshot %q does not exist, or a newer one has replaced it", id)
}

func (s *Snapshots) readFailed(err error) {
	if _, closed := s.newest(); closed == nil {
		s.fatal(err)
	}
}

// Create starts a snapshot, which takes effect when its sink is closed.
func (s *Snapshots) Create(version raft.SnapshotVersion, index, term uint64,
	configuration raft.Configuration, configurationIndex uint64, _ raft.Transport,
) (raft.SnapshotSink, error) {
	// Version 0 keeps the members in a field that this store does not write.
	if version != 1 {
		return nil, fmt.Errorf("unsupported Raft snapshot version %d", version)
	}
	f, err := s.createFile(raft.SnapshotMeta{
		Version: version, ID: snapshotID(index, term), Index: index, Term: term,
		Configuration: configuration.Clone(), ConfigurationIndex: configurationIndex,
	})
	if err != nil {
		return nil, report(s.fatal, err)
	}
	return newSink(s, f), nil
}

func (s *Snapshots) createFile(meta raft.SnapshotMeta) (*snapshotFile, error) {
	s.naming.Lock()
	defer s.naming.Unlock()
	if s.closed {
		return nil, errClosed
	}
	file, err := os.CreateTemp(s.dir, meta.ID+"-*"+tempSuffix)
	if err != nil {
		return nil, unwritable(s.dir, err)
	}
	f := &snapshotFile{file: file, path: filepath.Join(s.dir, meta.ID+snapshotSuffix), meta: meta}
	f.references.Store(1)
	return f, nil
}

// publish names a complete, synced file and removes those it supersedes. It
// returns them for the caller to release, which may be slow.
//
// A file that is older than the newest stays until the next one, because Raft
// opens a snapshot from its leader right after closing the sink.
func (s *Snapshots) publish(f *snapshotFile) (retired []*snapshotFile, err error) {
	s.naming.Lock()
	defer s.naming.Unlock()
	if s.closed {
		return nil, errClosed
	}
	if err := rename(f.file.Name(), f.path); err != nil {
		return nil, unwritable(f.path, err)
	}
	f.references.Add(1)
	s.mu.Lock()
	if len(s.kept) > 0 && s.kept[0].meta.ID > f.meta.ID {
		retired, s.kept = s.kept[1:], []*snapshotFile{s.kept[0], f}
	} else {
		retired, s.kept = s.kept, []*snapshotFile{f}
	}
	s.mu.Unlock()
	for _, old := range retired {
		if old.path == f.path {
			continue // The rename has replaced it.
		}
		if err := os.Remove(old.path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return retired, unwritable(old.path, err)
		}
	}
	return retired, nil
}

func (s *Snapshots) close() {
	s.naming.Lock()
	defer s.naming.Unlock()
	s.mu.Lock()
	kept := s.kept
	s.kept, s.closed = nil, true
	s.mu.Unlock()
	for _, f := range kept {
		f.release()
	}
}
