package command

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"math"

	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/keyspace"
)

// ErrOtherCommand is the reply to ONCE when its id is taken.
const ErrOtherCommand Error = "ERR this ONCE id was used for a different command"

// onceArgs is how many arguments precede the command that ONCE wraps.
const onceArgs = 3

// anyVersion is for looking at a command that is not being run.
const anyVersion = math.MaxInt

// wrappedBy returns the command in the arguments of ONCE.
func (t *Table) wrappedBy(args [][]byte, version int) (*Command, error) {
	cmd := t.Lookup(args[onceArgs])
	switch {
	case cmd == nil || cmd.Since > version || cmd.Flags&Write == 0 || cmd == t.once || cmd.Name == "raft.restore":
		return nil, Error("ERR ONCE takes a command that writes data, not '" + Quoted(args[onceArgs]) + "'")
	case !cmd.Accepts(len(args) - onceArgs):
		return nil, ArityError(cmd.Name)
	}
	return cmd, nil
}

// ONCE id ms command [arg ...]
func once(c *Call) error {
	args, id, ks := c.Args, c.Args[1], c.Keyspace
	ms, err := ParseSpan("the time to remember", args[2], 1)
	if err != nil {
		return err
	}
	cmd, err := c.Table.wrappedBy(args, c.Version)
	if err != nil {
		return err
	}
	fingerprint := fingerprintOf(c.DB.Number(), cmd, args[onceArgs+1:])
	if m := ks.Recall(id); m != nil {
		if m.Fingerprint != fingerprint {
			return ErrOtherCommand
		}
		c.repeat(m)
		return nil
	}
	// A remembered pop takes memory too. Up to a point that is allowed past the
	// limit, so that workers can drain a full queue.
	if cmd.Flags&Grows != 0 && !c.InTransaction || ks.MemosSize() > c.MaxMemory/4 {
		if err := c.CheckRoom(0); err != nil {
			return err
		}
	}

	start, changes := len(c.out), ks.Changes()
	c.Command, c.Args = cmd, args[onceArgs:]
	err = cmd.handler(c)
	c.Args = args
	if err != nil || ks.Changes() == changes {
		return err
	}
	m := &keyspace.Memo{ID: bytes.Clone(id), Fingerprint: fingerprint, ExpiresAtMs: c.After(ms)}
	if reply := c.out[start:]; string(reply) != "$-1\r\n" && string(reply) != "_\r\n" {
		m.Reply = bytes.Clone(reply)
	}
	ks.Remember(m)
	return nil
}

func (c *Call) repeat(m *keyspace.Memo) {
	if len(m.Reply) == 0 {
		c.Null()
	} else {
		c.Raw(m.Reply)
	}
}

func fingerprintOf(db int, cmd *Command, operands [][]byte) [16]byte {
	sum := sha256.New()
	scratch := codec.AppendField(append(make([]byte, 0, 64), byte(db)), cmd.Name)
	sum.Write(scratch)
	for _, operand := range operands {
		sum.Write(binary.AppendUvarint(scratch[:0], uint64(len(operand))))
		sum.Write(operand)
	}
	return [16]byte(sum.Sum(scratch[:0]))
}

// onceWait returns what the wrapped command waits for.
func (t *Table) onceWait(args [][]byte) (Wait, error) {
	cmd, err := t.wrappedBy(args, anyVersion)
	if err != nil || cmd.wait == nil {
		return Wait{}, ErrSyntax
	}
	w, err := cmd.wait(args[onceArgs:])
	w.once, w.onceID = true, args[1]
	return w, err
}

func (t *Table) onceVersion(args [][]byte) int {
	if cmd := t.Lookup(args[onceArgs]); cmd != nil && cmd != t.once {
		return cmd.MinVersion(args[onceArgs:])
	}
	return 1
}
