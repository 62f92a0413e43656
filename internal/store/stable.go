package store

import (
	"errors"
	"fmt"

	raftboltdb "github.com/hashicorp/raft-boltdb/v2"
)

// snapshotKey holds the index of the newest snapshot. The log is empty after a
// snapshot is installed, and without this record a node that then lost the
// snapshot would look like a new one.
const snapshotKey = "SnapshotIndex"

// Set durably stores a value.
func (l *Log) Set(key, value []byte) error {
	return l.change(func() error { return l.set(key, value) })
}

func (l *Log) set(key, value []byte) error {
	sealed := seal(value, key)
	if err := l.commit(func() error { return l.db.Set(key, sealed) }); err != nil {
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.values[string(key)] = string(sealed)
	return nil
}

// Get returns a stored value. For an unknown key the error reads exactly
// "not found", since Raft compares the text.
func (l *Log) Get(key []byte) ([]byte, error) {
	return readBesideChanges(l, func() ([]byte, error) { return l.get(key) })
}

// SetUint64 durably stores a number.
func (l *Log) SetUint64(key []byte, value uint64) error {
	return l.Set(key, order.AppendUint64(nil, value))
}

// GetUint64 returns a stored number, with the errors of Get.
func (l *Log) GetUint64(key []byte) (uint64, error) {
	return readBesideChanges(l, func() (uint64, error) { return l.getUint64(key) })
}

func (l *Log) get(key []byte) ([]byte, error) {
	var value []byte
	err := guard(func() (err error) {
		value, err = l.bolt().Get(key)
		return err
	})
	if _, _, closed := l.bounds(); closed != nil {
		return nil, closed
	}
	if errors.Is(err, raftboltdb.ErrKeyNotFound) {
		return nil, err
	}
	if err == nil {
		value, err = unseal(value, key)
	}
	if err != nil {
		return nil, unreadable(l.path, fmt.Errorf("value %q: %w", key, err))
	}
	return value, nil
}

func (l *Log) getUint64(key []byte) (uint64, error) {
	value, err := l.get(key)
	if err != nil {
		return 0, err
	}
	if len(value) != 8 {
		return 0, fmt.Errorf("value %q is not a number", key)
	}
	return order.Uint64(value), nil
}

// recordSnapshot notes that a durable snapshot reaches index.
func (l *Log) recordSnapshot(index uint64) error {
	return l.change(func() error {
		// What the snapshot covers may now be compacted, which happens in raft.db.
		if err := l.checkpoint(); err != nil {
			return err
		}
		return l.set([]byte(snapshotKey), order.AppendUint64(nil, index))
	})
}

func (l *Log) recordedSnapshot() (uint64, error) {
	index, err := l.getUint64([]byte(snapshotKey))
	if errors.Is(err, raftboltdb.ErrKeyNotFound) {
		return 0, nil
	}
	return index, err
}
