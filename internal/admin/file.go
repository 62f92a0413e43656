package admin

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/raftlist/raftlist/internal/terminal"
)

// partialPattern matches the files that backups are written to before they are whole.
const partialPattern = ".raftlist-backup-*.partial"

type fileSink struct{ file *os.File }

func (s fileSink) write(piece []byte) error {
	_, err := s.file.Write(piece)
	return err
}

func (s fileSink) rewind() error {
	_, err := s.file.Seek(0, io.SeekStart)
	return errors.Join(err, s.file.Truncate(0))
}

func (fileSink) finish() error { return nil }

// replaceFile leaves at path either what was there or, durably and for its owner
// alone, all that write produced.
func replaceFile(path string, write func(*os.File) error) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if old, err := os.Stat(path); err == nil && !old.Mode().IsRegular() {
		return errors.New("it is not a regular file; give the name of one, a directory with --keep, or - for standard output")
	}
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	defer dir.Close() //nolint:errcheck // Sync reports what matters.
	temp, err := os.CreateTemp(dir.Name(), partialPattern)
	if err != nil {
		return fmt.Errorf("cannot create a file in %s: %w", dir.Name(), terminal.Cause(err))
	}
	if err = write(temp); err == nil {
		err = temp.Sync()
	}
	if err = errors.Join(err, temp.Close()); err == nil {
		err = os.Rename(temp.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(temp.Name()))
	}
	return dir.Sync()
}
