package store

import (
	"bufio"
	"errors"
	"hash/crc32"
	"os"
)

const (
	sinkBufferBytes = 256 << 10
	// syncStepBytes bounds what a snapshot leaves unsynced. One sync of a whole
	// snapshot would keep the disk from the log for long enough to cause an election.
	syncStepBytes = 4 << 20
)

var errSinkEnded = errors.New("the snapshot is already closed or cancelled")

// sink writes one snapshot to a temporary file, for one goroutine.
type sink struct {
	store  *Snapshots
	target *snapshotFile
	buffer *bufio.Writer
	ended  bool
	err    error // why it ended, if not by a successful Close
}

func newSink(store *Snapshots, f *snapshotFile) *sink {
	k := &sink{store: store, target: f, buffer: bufio.NewWriterSize(&steadyWriter{file: f.file}, sinkBufferBytes)}
	header := encodeHeader(&f.meta)
	f.bodyOffset = int64(len(header))
	_, _ = k.buffer.Write(header) // A bufio.Writer repeats its error at the next call.
	return k
}

func (k *sink) ID() string { return k.target.meta.ID }

func (k *sink) Write(p []byte) (int, error) {
	if k.ended {
		return 0, errSinkEnded
	}
	if _, err := k.store.newest(); err != nil {
		return 0, k.abandon(err)
	}
	f := k.target
	if _, err := k.buffer.Write(p); err != nil {
		return 0, k.abandon(unwritable(f.file.Name(), err))
	}
	f.meta.Size += int64(len(p))
	f.bodySum = crc32.Update(f.bodySum, castagnoli, p)
	return len(p), nil
}

// Close makes the snapshot durable. Repeated, it gives the same answer: both
// the state machine and Raft close the sink, and Raft compacts the log on nil.
func (k *sink) Close() error {
	if k.ended {
		return k.err
	}
	if _, err := k.store.newest(); err != nil {
		return k.abandon(err)
	}
	f := k.target
	_, _ = k.buffer.Write(f.encodeTrailer())
	err := k.buffer.Flush()
	if err == nil {
		err = f.file.Sync()
	}
	if err != nil {
		return k.abandon(unwritable(f.file.Name(), err))
	}
	retired, err := k.store.publish(f)
	for _, old := range retired {
		old.release()
	}
	if err != nil {
		return k.abandon(err)
	}
	f.release()
	k.ended, k.err = true, k.store.record(max(f.meta.Index, k.store.position().index))
	return k.err
}

// Cancel discards the snapshot, unless it is already closed.
func (k *sink) Cancel() error {
	if !k.ended {
		_ = k.abandon(errSinkEnded)
	}
	return nil
}

func (k *sink) abandon(cause error) error {
	k.ended, k.err = true, cause
	// This comes before Fatal so that a full disk gets its space back. Should
	// it fail, the next Open removes the file.
	_ = os.Remove(k.target.file.Name())
	k.target.release()
	return report(k.store.fatal, cause)
}

// steadyWriter syncs its file after every syncStepBytes.
type steadyWriter struct {
	file interface {
		Write(p []byte) (int, error)
		Sync() error
	}
	unsynced int
}

func (w *steadyWriter) Write(p []byte) (written int, err error) {
	for written < len(p) && err == nil {
		var n int
		n, err = w.file.Write(p[written:min(len(p), written+syncStepBytes-w.unsynced)])
		written += n
		if w.unsynced += n; err == nil && w.unsynced == syncStepBytes {
			w.unsynced, err = 0, w.file.Sync()
		}
	}
	return written, err
}
