package fsm

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"

	"github.com/tidwall/btree"
)

// A memo is the reply to a command that ONCE has run. It never changes, so a
// View may share it.
type memo struct {
	id          []byte
	command     fingerprint
	reply       []byte // Empty for a null, which the two protocols spell differently.
	expiresAtMs int64
}

// A fingerprint tells a command, with its database, from any other.
type fingerprint [16]byte

const memoOverhead = 176

func (m *memo) size() int64 { return memoOverhead + int64(len(m.id)+len(m.reply)) }

// memos belong to no database, and no flush removes them: the command to be
// remembered may be that flush.
type memos struct {
	byID     *btree.BTreeG[*memo]
	expiries *btree.BTreeG[deadline]
	size     int64
}

func newMemos() memos {
	byID := func(a, b *memo) bool { return bytes.Compare(a.id, b.id) < 0 }
	return memos{byID: btree.NewBTreeGOptions(byID, btree.Options{NoLocks: true}), expiries: newDeadlines()}
}

func (ms *memos) add(m *memo) {
	ms.byID.Set(m)
	ms.expiries.Set(deadline{m.expiresAtMs, m.id})
	ms.size += m.size()
}

// recall returns nil if there is no memo, and forgets one that has expired.
func (ms *memos) recall(id []byte, nowMs int64) *memo {
	m, _ := ms.byID.Get(&memo{id: id})
	if m == nil || nowMs <= m.expiresAtMs {
		return m
	}
	ms.byID.Delete(m)
	ms.expiries.Delete(deadline{m.expiresAtMs, m.id})
	ms.size -= m.size()
	return nil
}

func (ms *memos) expireSome(limit int, nowMs int64) {
	for range limit {
		if next, ok := ms.expiries.Min(); !ok || ms.recall(next.key, nowMs) != nil {
			return
		}
	}
}

const errOtherCommand replyError = "ERR this ONCE id was used for a different command"

// onceArgs is how many arguments precede the command that ONCE wraps.
const onceArgs = 3

// wrappedBy returns the command in the arguments of ONCE.
func wrappedBy(args [][]byte) (*Command, error) {
	cmd := Lookup(args[onceArgs])
	switch {
	case cmd == nil || cmd.Flags&Write == 0 || cmd.Name == "once" || cmd.Name == "raft.restore":
		return nil, replyError("ERR ONCE takes a command that writes data, not '" + quoted(args[onceArgs]) + "'")
	case !cmd.Accepts(len(args) - onceArgs):
		return nil, arityError(cmd)
	}
	return cmd, nil
}

// ONCE id ms command [arg ...]
func once(c *call) error {
	args, id := c.args, c.args[1]
	ms, err := parseSpan("the time to remember", args[2], 1)
	if err != nil {
		return err
	}
	cmd, err := wrappedBy(args)
	if err != nil {
		return err
	}
	command := fingerprintOf(c.db.number, cmd, args[onceArgs+1:])
	if m := c.keys.memos.recall(id, c.stamp.NowMs); m != nil {
		return c.repeat(m, command)
	}
	// A remembered pop takes memory too. Up to a point that is allowed past the
	// limit, so that workers can drain a full queue.
	if cmd.Flags&Grows != 0 && !c.admitted || c.keys.memos.size > c.stamp.MaxMemory/4 {
		if err := c.checkRoom(0); err != nil {
			return err
		}
	}

	start, changes := len(c.out), c.keys.changes()
	c.cmd, c.args = cmd, args[onceArgs:]
	err = cmd.handler(c)
	c.args = args
	if err != nil || c.keys.changes() == changes {
		return err
	}
	m := &memo{id: bytes.Clone(id), command: command, expiresAtMs: c.after(ms)}
	if reply := c.out[start:]; string(reply) != "$-1\r\n" && string(reply) != "_\r\n" {
		m.reply = bytes.Clone(reply)
	}
	c.keys.memos.add(m)
	// A client that resent a blocked command may have two waiters. If the
	// forgotten one was served, the other must not go on waiting.
	c.keys.signal(c.keys.onceLines[string(id)])
	return nil
}

func (c *call) repeat(m *memo, command fingerprint) error {
	switch {
	case m.command != command:
		return errOtherCommand
	case len(m.reply) == 0:
		c.null()
	default:
		c.wrote(append(c.out, m.reply...), len(m.reply))
	}
	return nil
}

func fingerprintOf(db int, cmd *Command, operands [][]byte) fingerprint {
	sum := sha256.New()
	scratch := appendField(append(make([]byte, 0, 64), byte(db)), cmd.Name)
	sum.Write(scratch)
	for _, operand := range operands {
		sum.Write(binary.AppendUvarint(scratch[:0], uint64(len(operand))))
		sum.Write(operand)
	}
	return fingerprint(sum.Sum(scratch[:0]))
}

// parseOnce returns what the wrapped command waits for.
func parseOnce(args [][]byte) (popRequest, error) {
	cmd, err := wrappedBy(args)
	if err != nil || cmd.parsePop == nil {
		return popRequest{}, errSyntax
	}
	p, err := cmd.parsePop(args[onceArgs:])
	p.once, p.onceID = true, args[1]
	return p, err
}

func (e *encoder) memo(m *memo) bool {
	e.uints(sectionMemo, uint64(m.expiresAtMs))
	e.field(m.id)
	e.write(m.command[:])
	e.field(m.reply)
	return !e.failed
}

func (d *decoder) memo() {
	m := &memo{expiresAtMs: d.int(), id: d.field()}
	d.read(m.command[:0], uint64(len(m.command)))
	m.reply = d.field()
	if d.state.keys.memos.recall(m.id, 0) != nil {
		d.fail(errors.New("two remembered replies have one id"))
	}
	d.state.keys.memos.add(m)
}
