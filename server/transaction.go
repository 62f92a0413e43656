package server

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/resp"
)

const (
	// bookkeeping is what a watched key or an argument of a queued local
	// command counts for, beyond its bytes.
	bookkeeping = 64

	// maxLocalReplies bounds what the local commands of one transaction produce.
	maxLocalReplies = 64 << 20
)

// A transaction is what a connection has watched and queued. The data commands
// travel as one command of the pipeline. The local ones stay here, and run once
// that is known to have run.
type transaction struct {
	data    fsm.Transaction
	watched map[watchedKey]bool
	locals  []queuedLocal
	held    int // the size of watched and locals

	open    bool // between MULTI and EXEC
	aborted bool // a command or a watch was refused, so EXEC must run nothing
	length  int  // commands queued, of both kinds

	// These are what the connection will have when the next queued command runs.
	db    int
	resp3 bool
}

type watchedKey struct {
	db  int
	key string
}

type queuedLocal struct {
	position int // in EXEC's reply
	cmd      *command
	args     [][]byte
}

func (t *transaction) size() int { return t.data.Size() + t.held }

// abort makes EXEC fail, and frees what it would have run.
func (t *transaction) abort() { *t = transaction{open: t.open, aborted: true} }

// reject answers a request that can be neither run nor queued.
func (c *conn) reject(reply []byte) {
	if c.tx.open {
		c.tx.abort()
	}
	c.pipe.addLocal(append(c.pipe.local, reply...))
}

// rejectExec ends the transaction, whatever was wrong with EXEC.
func (c *conn) rejectExec(reply []byte) {
	c.tx = transaction{}
	reason := strings.TrimPrefix(string(bytes.Trim(reply, "-\r\n")), "ERR ")
	c.pipe.addLocal(resp.AppendError(c.pipe.local, "EXECABORT Transaction discarded because of: "+reason))
}

// failCommand answers the command just accepted with an error, and counts that.
func (c *conn) failCommand(text string) {
	c.lastCounters.Failed.Add(1)
	c.pipe.addLocal(resp.AppendError(c.pipe.local, text))
}

// admit reports whether the transaction has room for size more bytes. If not,
// it aborts it and answers the request.
func (c *conn) admit(size int) bool {
	limit := c.srv.limits.transaction
	var problem string
	if int64(c.tx.size()+size) > limit {
		problem = fmt.Sprintf("OOM the transaction and its watched keys exceed --max-transaction (%d bytes)", limit)
	} else if err := c.awaitRoom(c.cost(c.memory.buffer, size)); err != nil {
		problem = outOfMemory("the transaction cannot grow", err)
	} else {
		return true
	}
	c.tx.abort()
	c.failCommand(problem)
	return false
}

func sizeOf(args [][]byte, overhead int) (size int) {
	for _, arg := range args {
		size += len(arg) + overhead
	}
	return size
}

func (c *conn) queueData(cmd *fsm.Command, args [][]byte) {
	if t := &c.tx; !t.aborted {
		if !c.admit(sizeOf(args, 1)) {
			return
		}
		t.data.Add(t.db, t.resp3, cmd, args)
	}
	c.confirmQueued()
}

func (c *conn) queueLocal(cmd *command, args [][]byte) {
	if t := &c.tx; !t.aborted {
		size := sizeOf(args, bookkeeping)
		if !c.admit(size) {
			return
		}
		t.held += size
		t.locals = append(t.locals, queuedLocal{t.length, cmd, cloneArgs(args)})
		if cmd.onQueue != nil {
			cmd.onQueue(c, args)
		}
	}
	c.confirmQueued()
}

func (c *conn) confirmQueued() {
	c.tx.length++
	c.pipe.addLocal(resp.AppendSimple(c.pipe.local, "QUEUED"))
}

func selectQueued(c *conn, args [][]byte) {
	if db, problem := parseDB(args[1]); problem == "" {
		c.tx.db = db
	}
}

func helloQueued(c *conn, args [][]byte) {
	if g, problem := c.checkHello(args, c.tx.resp3); problem == "" {
		c.tx.resp3 = g.resp3
	}
}

// MULTI
func multi(c *conn, dst []byte, _ [][]byte) []byte {
	if c.tx.open {
		return resp.AppendError(dst, "ERR MULTI calls can not be nested")
	}
	c.tx.open, c.tx.db, c.tx.resp3 = true, c.db, c.resp3
	return resp.AppendOK(dst)
}

// DISCARD
func discard(c *conn, dst []byte, _ [][]byte) []byte {
	if !c.tx.open {
		return resp.AppendError(dst, "ERR DISCARD without MULTI")
	}
	c.tx = transaction{}
	return resp.AppendOK(dst)
}

// EXEC
func exec(c *conn, _ [][]byte) error {
	t, p := c.tx, &c.pipe
	if !t.open {
		c.failCommand("ERR EXEC without MULTI")
		return nil
	}
	c.tx = transaction{}
	if t.aborted {
		c.failCommand("EXECABORT Transaction discarded because of previous errors.")
		return nil
	}
	p.addTransaction(c.lastCounters, c.resp3, &t.data)
	if len(t.locals) == 0 {
		return nil
	}
	// The next request cannot be parsed until it is known whether these ran.
	locals, length := t.locals, t.length
	return c.executeThen(func(dst, reply []byte) []byte { return c.interleave(dst, reply, locals, length) })
}

// interleave runs the local commands, if reply shows that the transaction ran,
// and appends their replies in their places among those of the data commands.
func (c *conn) interleave(dst, reply []byte, locals []queuedLocal, length int) []byte {
	rest, ran := resp.Elements(reply)
	if !ran {
		return append(dst, reply...)
	}
	dst = resp.AppendArray(dst, length)
	c.inExec = true
	defer func() { c.inExec = false }()
	position, produced := 0, 0
	for _, local := range locals {
		for ; position < local.position; position++ {
			size := resp.ReplySize(rest)
			dst, rest = append(dst, rest[:size]...), rest[size:]
		}
		position++
		before := len(dst)
		// A command with onQueue has to run: the data commands relied on its effect.
		if produced < maxLocalReplies || local.cmd.onQueue != nil {
			dst = c.runHandler(local.cmd, dst, local.args)
		} else {
			dst = resp.AppendError(dst, "ERR not executed: the replies of this transaction are too large")
		}
		produced += len(dst) - before
	}
	c.updateProfile()
	return append(dst, rest...)
}

// WATCH key [key ...]
func watch(c *conn, args [][]byte) error {
	t, p := &c.tx, &c.pipe
	if t.open {
		c.failCommand("ERR WATCH inside MULTI is not allowed")
		return nil
	}
	if t.watched == nil {
		t.watched = make(map[watchedKey]bool)
	}
	var keys [][]byte
	size := 0 // of keys, once they are in t.data
	for _, key := range args[1:] {
		if t.watched[watchedKey{c.db, string(key)}] {
			continue
		}
		t.held, size = t.held+len(key)+bookkeeping, size+len(key)
		if !c.admit(size) {
			return nil
		}
		t.watched[watchedKey{c.db, string(key)}] = true
		keys = append(keys, bytes.Clone(key))
	}
	if len(keys) == 0 {
		p.addLocal(resp.AppendOK(p.local))
		return nil
	}
	p.addWatch(c.lastCounters, c.db, keys)
	return c.executeThen(func(dst, reply []byte) []byte {
		t.data.Watch(c.db, keys, reply)
		return resp.AppendOK(dst)
	})
}

// UNWATCH
func unwatch(c *conn, dst []byte, _ [][]byte) []byte {
	c.tx = transaction{} // Inside MULTI it is queued, so there are only watches to lose.
	return resp.AppendOK(dst)
}
