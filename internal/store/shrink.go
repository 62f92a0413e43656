package store

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"

	"github.com/hashicorp/raft"
	raftboltdb "github.com/hashicorp/raft-boltdb/v2"
)

const (
	// growthBytes is how far bbolt extends its file beyond the pages it needs.
	growthBytes = 16 << 20

	// copyStepBytes is about how much one transaction of a copy writes. Appends
	// share the disk with it, and wait for the last one.
	copyStepBytes = 1 << 20

	// entryOverheadBytes is about what bbolt spends on an entry beside its data.
	entryOverheadBytes = 200
)

// ErrShrinkOvertaken means that the log changed too much while it was copied.
var ErrShrinkOvertaken = errors.New("the log changed too much while it was being copied")

// Usage returns at least how many bytes of the log's file hold entries, and how
// many held entries that have been deleted.
func (l *Log) Usage() (used, free int64) {
	info, err := os.Stat(l.path)
	if err != nil {
		return 0, 0 // The next write will report whatever is wrong.
	}
	free = int64(l.bolt().Stats().FreeAlloc)
	return max(0, info.Size()-growthBytes-free), free
}

// StartOfLast returns the index from which the entries take at most so many
// bytes. It reads that many.
func (l *Log) StartOfLast(bytes int64) uint64 {
	_, index, _ := l.bounds()
	for entry := new(raft.Log); l.GetLog(index, entry) == nil; index-- {
		if bytes -= storedBytes(entry); bytes < 0 {
			break
		}
	}
	return index + 1
}

func storedBytes(e *raft.Log) int64 { return int64(entryBytes(e)) + entryOverheadBytes }

// Shrink gives the space of deleted entries back to the file system. bbolt never
// does, so Shrink copies the log to a new file, beside any appends, and renames
// that over the old one. At every moment raft.db is a whole log.
//
// A copy that fails, as on a full disk, is dropped and the log carries on.
func (l *Log) Shrink(ctx context.Context) error {
	l.shrinking.Lock()
	defer l.shrinking.Unlock()
	c, err := l.startCopy()
	if err != nil {
		return err
	}
	defer c.release()
	for done := false; !done; {
		if err := ctx.Err(); err != nil {
			return err
		}
		if done, err = c.step(); err != nil {
			return err
		}
	}
	return nil
}

// A logCopy is a new file for the log, which takes its place once it has caught up.
type logCopy struct {
	log  *Log
	path string // where the log's file really is
	dir  *os.File

	// spare is the file that the log is not using: the copy, and after the
	// rename the old file. old keeps the latter's space until it can be freed in steps.
	spare *raftboltdb.BoltStore
	old   *os.File

	values    map[string]string // the stable values as last copied
	next      uint64            // the first entry that is yet to be copied
	deletions uint64            // the log's count of them at the start
	budget    int64             // a copy that has outgrown the old file will never catch up
}

// startCopy opens every file that the copy needs, so that it cannot run out of
// descriptors halfway.
func (l *Log) startCopy() (_ *logCopy, err error) {
	l.mu.Lock()
	c, closed := &logCopy{log: l, deletions: l.deletions}, l.closed
	l.mu.Unlock()
	if closed {
		return nil, errClosed
	}
	used, free := l.Usage()
	c.budget = used + free + growthBytes
	if c.path, err = removeUnfinishedCopy(l.path); err != nil {
		return nil, err
	}
	if c.dir, err = os.Open(filepath.Dir(c.path)); err != nil {
		return nil, err
	}
	if c.old, err = os.OpenFile(c.path, os.O_WRONLY, fileMode); err == nil {
		c.spare, err = openBolt(c.path+tempSuffix, false)
	}
	if err != nil {
		c.release()
		return nil, err
	}
	return c, nil
}

// removeUnfinishedCopy also returns the log's real path. A log that is a
// symbolic link to another volume must stay there.
func removeUnfinishedCopy(path string) (string, error) {
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return "", err
	}
	if err := os.Remove(path + tempSuffix); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	return path, nil
}

// step copies some entries. With the last of them it puts the copy in the log's place.
func (c *logCopy) step() (done bool, err error) {
	caughtUp, err := c.copyEntries(c.log.GetLog)
	if err != nil || !caughtUp {
		return false, err
	}
	if err := c.copyValues(); err != nil {
		return false, err
	}
	err = c.log.change(func() error {
		// Only what was written during the transactions above is left.
		done, err = c.copyEntries(func(index uint64, out *raft.Log) (err error) {
			*out, err = c.log.read(index)
			return err
		})
		if err != nil || !done {
			return err
		}
		return c.replaceLog()
	})
	return done && err == nil, err
}

func (c *logCopy) copyEntries(get func(uint64, *raft.Log) error) (caughtUp bool, err error) {
	l := c.log
	l.mu.Lock()
	first, last, deletions := l.first, l.stored, l.deletions
	l.mu.Unlock()
	if deletions != c.deletions || c.budget < 0 {
		return false, ErrShrinkOvertaken
	}
	var entries []*raft.Log
	c.next = max(c.next, first, 1)
	for bytes := int64(0); c.next <= last && bytes < copyStepBytes; c.next++ {
		var entry raft.Log
		if err := get(c.next, &entry); errors.Is(err, raft.ErrLogNotFound) {
			return false, ErrShrinkOvertaken
		} else if err != nil {
			return false, err
		}
		entries = append(entries, sealEntry(&entry))
		bytes, c.budget = bytes+storedBytes(&entry), c.budget-storedBytes(&entry)
	}
	if len(entries) > 0 {
		err = guard(func() error { return c.spare.StoreLogs(entries) })
	}
	return c.next > last, err
}

// copyValues brings the term, the vote and the other stable values up to date.
func (c *logCopy) copyValues() error {
	c.log.mu.Lock()
	values := maps.Clone(c.log.values)
	c.log.mu.Unlock()
	for key, sealed := range values {
		if c.values[key] == sealed {
			continue
		}
		if err := guard(func() error { return c.spare.Set([]byte(key), []byte(sealed)) }); err != nil {
			return err
		}
	}
	c.values = values
	return nil
}

// replaceLog runs with all changes held off.
func (c *logCopy) replaceLog() error {
	l := c.log
	if err := c.copyValues(); err != nil {
		return err
	}
	if err := os.Rename(c.path+tempSuffix, c.path); err != nil {
		return err
	}
	// Until the name is durable, a power cut may bring back the old file, and it
	// would lack whatever was appended to the new one.
	if err := c.dir.Sync(); err != nil {
		_ = c.old.Close() // For the same reason it must stay whole.
		c.old = nil
		return unwritable(l.path, err)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.db, c.spare = c.spare, l.db
	return nil
}

// release removes whichever file is not the log.
func (c *logCopy) release() {
	_ = os.Remove(c.path + tempSuffix) // Failing that, the next copy or start does.
	if c.spare != nil {
		_ = c.spare.Close()
	}
	if c.old != nil {
		closeAndFree(c.old)
	}
	_ = c.dir.Close()
}
