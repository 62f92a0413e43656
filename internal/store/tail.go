package store

import (
	"errors"
	"os"
)

// position names a log entry. The zero position names none.
type position struct{ index, term uint64 }

const positionBytes = 16

func (p position) encode() []byte {
	return seal(order.AppendUint64(order.AppendUint64(nil, p.index), p.term))
}

// tail is a file that names an entry which raft.db has reached.
//
// bbolt's pointers between pages have no checksum, and its free pages hold
// earlier copies of the tree. One flipped bit can lead to such a copy, which is
// sound in every way but lacks the newest entries. Only a witness outside the
// tree can tell.
//
// The file may lag behind the log but must never be ahead of it. So advancing
// it needs no sync, and clearing it does. It is rewritten in place, within one
// sector.
type tail struct{ file *os.File }

func readTail(path string) (position, error) {
	b, err := os.ReadFile(path)
	if err == nil && len(b) != positionBytes+checksumBytes {
		err = errors.New("it has the wrong size")
	}
	if err == nil {
		b, err = unseal(b)
	}
	if err != nil {
		return position{}, unreadable(path, err)
	}
	return position{order.Uint64(b), order.Uint64(b[8:])}, nil
}

// advance is called once the entry at p is durable.
func (t tail) advance(p position) error {
	if _, err := t.file.WriteAt(p.encode(), 0); err != nil {
		return unwritable(t.file.Name(), err)
	}
	return nil
}

// clear is called before the end of the log is deleted.
func (t tail) clear() error { return t.sync(position{}) }

func (t tail) sync(p position) error {
	if err := t.advance(p); err != nil {
		return err
	}
	if err := t.file.Sync(); err != nil {
		return unwritable(t.file.Name(), err)
	}
	return nil
}

// Probe writes and syncs what the tail file may already say, to let its caller time the disk.
func (l *Log) Probe() error {
	return l.change(func() error {
		var reached position
		if l.stored != 0 {
			entry, err := l.read(l.stored)
			if err != nil {
				return err
			}
			reached = position{entry.Index, entry.Term}
		}
		return l.tail.sync(reached)
	})
}
