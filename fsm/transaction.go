package fsm

import (
	"bytes"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/command/table"
	"github.com/raftlist/raftlist/internal/resp"
)

// A Transaction is what one connection has watched and queued. The zero value
// is empty.
type Transaction struct {
	watches []byte
	queued  Run
}

// AddWatch appends the read that starts a watch on keys. Its reply is not for
// the client, but for [Transaction.Watch].
func (r *Run) AddWatch(db int, keys [][]byte) {
	r.add(command.ModeOf(db, false), table.Commands.Watch(), keys)
}

// Watch makes t depend on keys, given the reply to [Run.AddWatch].
func (t *Transaction) Watch(db int, keys [][]byte, reply []byte) {
	// Any other reply gives revision 0, since which everything has changed.
	revision, _ := resp.ParseInt(bytes.Trim(reply, ":\r\n"))
	for _, key := range keys {
		t.watches = command.AppendWatch(t.watches, db, uint64(revision), key)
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
	r.add(command.ModeOf(0, resp3), table.Commands.Exec(), [][]byte{t.watches, t.queued.encoded()})
}
