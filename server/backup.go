package server

import (
	"bufio"
	"context"
	"errors"
	"io"
	"iter"
	"slices"
	"sync"
	"time"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/resp"
	"github.com/raftlist/raftlist/internal/wait"
)

const (
	// backupPiece is the most that one reply to RAFT BACKUP carries.
	backupPiece = 1 << 20

	// backupCost covers the piece being encoded, and its copies on the way out.
	backupCost = 4 * backupPiece

	heapCheckInterval = 50 * time.Millisecond
)

var errBackupTooSlow = errors.New("so much data has changed during its backup that the old copies no longer fit")

// A backup is one view of the data, encoded only as fast as its connection asks
// for it. The zero value has not begun.
type backup struct {
	next   func() ([]byte, bool)
	stop   func()
	offset int64
}

func (b *backup) cost() int64 {
	if b.stop == nil {
		return 0
	}
	return backupCost
}

// beginBackup returns the text of an error reply if it cannot.
func (c *conn) beginBackup() (problem string) {
	c.backup.release()
	if err := c.awaitRoom(c.cost(c.memory.buffer, 0) + backupCost); err != nil {
		return outOfMemory("no backup was begun", err)
	}
	view, err := c.srv.node.View(context.Background()) // It has its own time limits.
	if err != nil {
		return "ERR no backup was begun: " + err.Error()
	}
	ctx, cancel := context.WithCancel(context.Background())
	var watcher sync.WaitGroup
	watcher.Go(func() {
		wait.Every(ctx, heapCheckInterval, func() {
			if c.srv.budget.HeapNearlyFull() {
				c.evict(errBackupTooSlow)
			}
		})
	})
	next, stop := iter.Pull(backupPieces(view))
	c.backup = backup{next: next, stop: func() {
		cancel()
		watcher.Wait()
		stop()
	}}
	return ""
}

// release lets go of the view, which keeps alive whatever has changed since.
func (b *backup) release() {
	if b.stop != nil {
		b.stop()
	}
	*b = backup{}
}

// RAFT BACKUP offset replies with the next piece, which is empty at the end.
// Offset 0 begins a backup. Any other must continue this connection's, so a
// client that has reconnected cannot join the halves of two.
func raftBackup(c *conn, dst []byte, args [][]byte) []byte {
	b := &c.backup
	switch offset, ok := resp.ParseInt(args[2]); {
	case !ok:
		return resp.AppendError(dst, notAnInteger)
	case offset == 0:
		if problem := c.beginBackup(); problem != "" {
			return resp.AppendError(dst, problem)
		}
	case offset != b.offset:
		return resp.AppendError(dst, "ERR the offset does not continue a backup on this connection")
	}
	c.memory.reservation.Working()
	piece, more := b.next()
	if b.offset += int64(len(piece)); !more {
		b.release()
	}
	return resp.AppendBulk(dst, piece)
}

// RAFT SAVED notes for the metrics that a backup is safely stored, which only
// whoever took it can know.
func raftSaved(c *conn, dst []byte, _ [][]byte) []byte {
	c.srv.stats.BackupSavedAt.Store(time.Now().Unix())
	return resp.AppendOK(dst)
}

// backupPieces yields pieces that are valid until the next is asked for.
func backupPieces(view *fsm.View) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		w := bufio.NewWriterSize(yieldingWriter(yield), backupPiece)
		// Writing fails only when no more pieces are wanted.
		_, _ = view.WriteBackup(w)
		_ = w.Flush()
	}
}

type yieldingWriter func([]byte) bool

func (yield yieldingWriter) Write(p []byte) (int, error) {
	for piece := range slices.Chunk(p, backupPiece) {
		if !yield(piece) {
			return 0, io.ErrClosedPipe
		}
	}
	return len(p), nil
}
