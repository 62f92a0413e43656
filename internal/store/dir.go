package store

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

const (
	dirMode    = 0o700
	fileMode   = 0o600
	tempSuffix = ".tmp"

	// freeStepBytes is how much of a removed file is freed at a time.
	freeStepBytes = 16 << 20
)

// claimDir makes dir if need be, locks it until the returned file is closed,
// and proves that it is writable.
func claimDir(dir string) (*os.File, error) {
	unusable := func(err error) error {
		return writeFailure("data directory "+dir+" is not writable", dir, err)
	}
	if err := os.MkdirAll(dir, dirMode); err != nil {
		return nil, unusable(err)
	}
	lock, err := os.Open(dir)
	if err != nil {
		return nil, unusable(err)
	}
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err != nil {
		_ = lock.Close()
		if errors.Is(err, syscall.EWOULDBLOCK) {
			return nil, fmt.Errorf("data directory %s is in use by another process: "+
				"stop that process, or use another directory", dir)
		}
		return nil, writeFailure("cannot lock data directory "+dir, dir, err)
	}
	// The probe doubles as the removal of an identity that a crash left half written.
	probe := filepath.Join(dir, identityName+tempSuffix)
	if err = os.WriteFile(probe, nil, fileMode); err == nil {
		err = os.Remove(probe)
	}
	if err != nil {
		_ = lock.Close()
		return nil, unusable(err)
	}
	return lock, nil
}

var errNotAFile = errors.New("it is not a regular file")

// requireFile refuses whatever has taken a file's place: a directory would pass
// for a damaged file, and opening a named pipe would hang. A missing file is
// left to the code that reads it, unless a broken link hides it.
func requireFile(path string) error {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		if _, notLink := os.Readlink(path); notLink != nil {
			return nil
		}
	}
	if err == nil && !info.Mode().IsRegular() {
		err = errNotAFile
	}
	if err != nil {
		return unreadable(path, err)
	}
	return nil
}

// replaceFile gives path new contents, durably and all at once.
func replaceFile(path string, contents []byte) error {
	return replaceFileWith(path, func(w io.Writer) error {
		_, err := w.Write(contents)
		return err
	})
}

func replaceFileWith(path string, write func(io.Writer) error) error {
	temp, err := os.OpenFile(path+tempSuffix, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, fileMode)
	if err != nil {
		return unwritable(path, err)
	}
	if err = write(temp); err == nil {
		err = temp.Sync()
	}
	if err = errors.Join(err, temp.Close()); err == nil {
		err = rename(temp.Name(), path)
	}
	if err != nil {
		return unwritable(path, err)
	}
	return nil
}

// rename durably moves a synced file within its directory.
func rename(from, to string) error {
	// Opened first, so that a lack of descriptors cannot leave the new name unsynced.
	dir, err := os.Open(filepath.Dir(to))
	if err != nil {
		return err
	}
	if err = os.Rename(from, to); err == nil {
		err = dir.Sync()
	}
	return errors.Join(err, dir.Close())
}

// closeAndFree closes a file. One that has no name left is freed in steps first:
// freeing gigabytes at once fills a journal commit that the log's next sync
// would wait for. Nothing depends on those bytes any more, so errors only end
// the steps early.
func closeAndFree(file *os.File) {
	var stat syscall.Stat_t
	if err := syscall.Fstat(int(file.Fd()), &stat); err == nil && stat.Nlink == 0 {
		for size := stat.Size - freeStepBytes; size > 0; size -= freeStepBytes {
			if file.Truncate(size) != nil || file.Sync() != nil {
				break
			}
		}
	}
	_ = file.Close()
}

func syncDir(dir string) error {
	f, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}

// syncAncestors makes the path to dir durable. It goes all the way up because
// an attempt that crashed may have made any of the directories. One that cannot
// be opened, or whose file system takes no syncs, was not made by a node.
func syncAncestors(dir string) error {
	for parent := filepath.Dir(dir); parent != dir; dir, parent = parent, filepath.Dir(parent) {
		err := syncDir(parent)
		foreign := errors.Is(err, fs.ErrPermission) || errors.Is(err, errors.ErrUnsupported) ||
			errors.Is(err, syscall.EINVAL) || errors.Is(err, syscall.EROFS)
		if err != nil && !foreign {
			return err
		}
	}
	return nil
}
