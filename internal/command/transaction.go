package command

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/keyspace"
)

// TransactionBudget bounds the replies and the work of a transaction, which cannot
// stop halfway and go on later as a run does. It is part of the entry format.
const TransactionBudget = 512 << 20

// ErrExecReplies is the reply to each command past that budget.
const ErrExecReplies Error = "ERR not executed: the replies of this transaction exceed 512 MiB"

const (
	errExecAborted Error = "EXECABORT Transaction discarded because of: "
	errExecStopped Error = "OOM not executed: the replies of this transaction are too large"
	errExecWork    Error = "ERR not executed: this transaction has done too much work"
)

// WATCH key [key ...] replies with the revision, which the server keeps.
func watch(c *Call) error {
	for _, key := range c.Args[1:] {
		c.DB.Read(key) // A key that has already expired must not count as a change later.
	}
	c.Integer(int64(c.Keyspace.Revision()))
	return nil
}

// AppendWatch encodes one key that a transaction depends on.
func AppendWatch(dst []byte, db int, revision uint64, key []byte) []byte {
	return codec.AppendField(binary.AppendUvarint(append(dst, byte(ModeOf(db, false))), revision), key)
}

func nextWatch(c *codec.Cursor) (db int, revision uint64, key []byte) {
	if db = int(c.Byte()); db >= keyspace.Databases {
		c.Fail(fmt.Errorf("no database %d", db))
	}
	return db, c.Uint(), c.Field()
}

// EXEC watches commands
func exec(c *Call) error {
	watches, commands := c.Args[1], c.Args[2]
	count, grows := 0, false
	for queued := c.Table.Requests(commands); queued.More(); count++ {
		req := queued.Next()
		if req.Command.Since > c.Version {
			return errExecAborted + unknownCommand(req.Command)
		}
		grows = grows || c.grows(&req)
	}
	if grows && c.CheckRoom(0) != nil {
		return errExecAborted + ErrOutOfMemory
	}
	for w := codec.NewCursor(watches); w.More(); {
		if db, revision, key := nextWatch(&w); c.Keyspace.DB(db).ChangedSince(key, revision) {
			c.NullArray()
			return nil
		}
	}

	c.Array(count)
	c.InTransaction = true
	defer func() { c.InTransaction = false }()
	limit, heldLimit, tooLarge := c.weight+TransactionBudget, c.held()+TransactionBudget, false
	for queued := c.Table.Requests(commands); queued.More(); {
		req := queued.Next()
		var err error
		switch {
		case c.held() >= heldLimit:
			err = ErrExecReplies
		case c.weight >= limit:
			err = errExecWork
		case tooLarge || c.ReplyRoom() <= 0:
			err = errExecStopped
		default:
			err = c.Run(&req)
		}
		// The next command may be the one that deletes what could not be read.
		tooLarge = tooLarge || errors.Is(err, ErrReplyTooLarge)
		if errors.Is(err, ErrWouldBlock) {
			w, _ := req.Wait()
			c.Nothing(w.Unserved)
		} else if err != nil {
			c.Fail(err)
		}
	}
	return nil
}

// grows looks inside ONCE, too.
func (c *Call) grows(req *Request) bool {
	cmd := req.Command
	if cmd == c.Table.once && cmd.Accepts(req.argc) {
		cmd, _ = c.Table.wrappedBy(req.Args(), c.Version)
	}
	return cmd != nil && cmd.Flags&Grows != 0
}

// checkTransaction returns an error if exec could not decode its arguments.
func (t *Table) checkTransaction(req *Request) error {
	if !req.Command.Accepts(req.argc) {
		return errors.New("a transaction has the wrong number of parts")
	}
	args := req.Args()
	watches, queued := codec.NewCursor(args[1]), t.Requests(args[2])
	for watches.More() {
		nextWatch(&watches)
	}
	for queued.More() {
		if queued.Next().Command == t.exec {
			queued.Fail(errors.New("a transaction holds another"))
		}
	}
	return errors.Join(watches.Err(), queued.Err())
}

func (t *Table) transactionVersion(args [][]byte) int {
	version := 1
	for queued := t.Requests(args[2]); queued.More(); {
		req := queued.Next()
		version = max(version, req.MinVersion())
	}
	return version
}
