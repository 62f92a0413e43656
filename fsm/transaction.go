package fsm

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/raftlist/raftlist/internal/resp"
)

// A Transaction is what one connection has watched and queued. The zero value
// is empty.
type Transaction struct {
	watches []byte // For each key: its database, the revision and a field of its name.
	queued  Run
}

// AddWatch appends the read that starts a watch on keys. Its reply is not for
// the client, but for [Transaction.Watch].
func (r *Run) AddWatch(db int, keys [][]byte) { r.add(modeOf(db, false), watchCommand, keys) }

// Watch makes t depend on keys, given the reply to [Run.AddWatch].
func (t *Transaction) Watch(db int, keys [][]byte, reply []byte) {
	// Any other reply gives revision 0, since which everything has changed.
	revision, _ := resp.ParseInt(bytes.Trim(reply, ":\r\n"))
	for _, key := range keys {
		t.watches = binary.AppendUvarint(append(t.watches, modeOf(db, false)), uint64(revision))
		t.watches = appendField(t.watches, key)
	}
}

// Add queues a copy of a command, as [Run.Add] does.
func (t *Transaction) Add(db int, resp3 bool, c *Command, args [][]byte) {
	t.queued.Add(db, resp3, c, args)
}

// Size returns the encoded size of the watches and the commands, in bytes.
func (t *Transaction) Size() int { return len(t.watches) + t.queued.Size() }

// AddTransaction appends a copy of t as one command. Its reply is EXEC's: an
// array with a reply to each queued command, a null if a watched key has
// changed, or an error if nothing ran.
func (r *Run) AddTransaction(resp3 bool, t *Transaction) {
	r.add(modeOf(0, resp3), execCommand, [][]byte{t.watches, t.queued.encoded()})
}

// transactionBudget bounds the replies of a transaction, which cannot stop
// halfway and go on later as a run does. It is part of the entry format.
const transactionBudget = 512 << 20

const (
	errExecOutOfMemory replyError = "EXECABORT Transaction discarded because of: " + errOutOfMemory
	errExecReplies     replyError = "ERR not executed: the replies of this transaction exceed 512 MiB"
)

// EXEC watches commands
func exec(c *call) error {
	watches, commands := c.args[1], c.args[2]
	count, grows := 0, false
	for queued := (cursor{rest: commands}); queued.more(); count++ {
		req := queued.request()
		grows = grows || req.grows()
	}
	if grows && c.checkRoom(0) != nil {
		return errExecOutOfMemory
	}
	for w := (cursor{rest: watches}); w.more(); {
		if db, revision, key := w.watch(); c.keys.dbs[db].changedSince(key, revision) {
			c.nullArray()
			return nil
		}
	}

	c.array(count)
	c.admitted = true
	defer func() { c.admitted = false }()
	limit := c.weight + transactionBudget
	for queued := (cursor{rest: commands}); queued.more(); {
		req := queued.request()
		var err error = errExecReplies
		if c.weight < limit {
			err = c.run(&req)
		}
		if errors.Is(err, errWouldBlock) {
			p, _ := req.blockingForm()
			p.replyEmpty(c)
		} else if err != nil {
			c.fail(err)
		}
	}
	return nil
}

// grows looks inside ONCE, too.
func (req *request) grows() bool {
	cmd := req.cmd
	if cmd.Name == "once" && cmd.Accepts(req.argc) {
		cmd, _ = wrappedBy(req.appendArgs(nil))
	}
	return cmd != nil && cmd.Flags&Grows != 0
}

func (c *cursor) watch() (db byte, revision uint64, key []byte) {
	if db = c.byte(); db >= Databases {
		c.fail(fmt.Errorf("no database %d", db))
	}
	return db, c.uint(), c.field()
}

// checkTransaction returns an error if exec could not decode its arguments.
func checkTransaction(req *request) error {
	if !req.cmd.Accepts(req.argc) {
		return errors.New("a transaction has the wrong number of parts")
	}
	args := req.appendArgs(nil)
	watches, queued := cursor{rest: args[1]}, cursor{rest: args[2]}
	for watches.more() {
		watches.watch()
	}
	for queued.more() {
		if queued.request().cmd == execCommand {
			queued.fail(errors.New("a transaction holds another"))
		}
	}
	return errors.Join(watches.err, queued.err)
}
