package server

import (
	"bufio"
	"context"
	"io"
	"iter"
	"slices"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/resp"
)

// backupPiece is the most that one reply to RAFT BACKUP carries.
const backupPiece = 1 << 20

// A backup is one view of the data, encoded only as fast as its connection asks
// for it. The zero value has not begun.
type backup struct {
	next   func() ([]byte, bool)
	stop   func()
	offset int64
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
		b.release()
		view, err := c.srv.node.View(context.Background()) // It has its own time limits.
		if err != nil {
			return resp.AppendError(dst, "ERR no backup was begun: "+err.Error())
		}
		b.next, b.stop = iter.Pull(backupPieces(view))
	case offset != b.offset:
		return resp.AppendError(dst, "ERR the offset does not continue a backup on this connection")
	}
	piece, more := b.next()
	if b.offset += int64(len(piece)); !more {
		b.release()
	}
	return resp.AppendBulk(dst, piece)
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
