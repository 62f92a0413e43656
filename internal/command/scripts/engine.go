package scripts

import (
	"crypto/sha1"
	"errors"
	"strconv"
	"sync/atomic"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/lua"
	"github.com/raftlist/raftlist/internal/lua/bit"
	"github.com/raftlist/raftlist/internal/lua/cjson"
	"github.com/raftlist/raftlist/internal/lua/cmsgpack"
	"github.com/raftlist/raftlist/internal/lua/stdlib"
	"github.com/raftlist/raftlist/internal/lua/structs"
)

// An engine runs one script at a time. What it keeps between them only saves
// time, so it makes no difference which engine runs a script.
type engine struct {
	l            *lua.State
	compiled     map[[sha1.Size]byte]*program
	compiledSize int64

	current
	inner  command.Call // Runs the script's commands.
	args   [][]byte
	digits []byte // The text of those of the args that were numbers.
}

// current describes the script that is running.
type current struct {
	seed     uint32
	mayWrite bool
	mayGrow  bool // It may go past the memory limit.
	resp3    bool // It has called redis.setresp(3).
}

// keepScratch is the most elements that a scratch buffer keeps between scripts.
const keepScratch = 64 << 10

// idleEngine is the one that ran last. Another is needed only beside a long read.
var idleEngine atomic.Pointer[engine]

func takeEngine() *engine {
	if e := idleEngine.Swap(nil); e != nil {
		return e
	}
	e := &engine{compiled: map[[sha1.Size]byte]*program{}}
	installStandard := func(l *lua.State) { stdlib.Install(l, func() uint32 { return e.seed }) }
	e.l = lua.NewState(installStandard, bit.Install, cjson.Install, cmsgpack.Install, structs.Install, e.installRedis)
	return e
}

// release lets go of everything that belongs to the script.
func (e *engine) release() {
	e.l.SetGlobal(nameKeys, lua.False)
	e.l.SetGlobal(nameArgv, lua.False)
	e.inner.Reset(keepScratch)
	if clear(e.args); cap(e.args) > keepScratch {
		e.args, e.digits = nil, nil
	}
	idleEngine.Store(e)
}

// run writes the script's reply or its error. If the script is stopped, run undoes
// all that it did and returns the reason.
func (e *engine) run(c *command.Call, p *program, a access, keys, args [][]byte) error {
	budget := e.budgetOf(c, keys, args)
	e.current = current{seed: uint32(c.Seed()), mayWrite: a == readWrite && !p.noWrites, mayGrow: p.declared}
	replyRoom := min(c.ReplyRoom(), budget.Bytes)
	e.inner.Env, e.inner.DB, e.inner.MaxReply = c.Env, c.DB, max(replyRoom, 1)
	e.inner.Charge(c.Weight()) // So that its commands do not draw what those of the last script drew.

	before, sizeBefore, published := c.Reply, c.Keyspace.Size(), c.Keyspace.Channels().Published
	c.Keyspace.Checkpoint()
	stop := e.l.Run(budget, func() {
		e.l.SetGlobal(nameKeys, e.strings(keys))
		e.l.SetGlobal(nameArgv, e.strings(args))
		var result lua.Value
		w := replyWriter{l: e.l, out: &c.Reply, limit: c.Weight() + replyRoom}
		if err := e.l.Protect(func() { result = e.l.Call(e.l.Load(p.code)) }); err != nil {
			w.fail(e.describe(err, p))
		} else {
			w.booleans = e.resp3
			w.write(result, 0)
		}
	})
	if stop == nil && outgrown(c, sizeBefore) {
		stop = errOutgrown
	}
	if stop == nil {
		c.Keyspace.Commit()
		c.Charge(c.Keyspace.Channels().SizeAfter(published)) // They outlast the script, as its reply does.
	} else {
		c.Keyspace.Rollback()
		c.Reply, stop = before, explain(c, stop)
	}
	steps := min(e.l.Used().Steps, budget.Steps)
	c.Steps += steps
	c.ChargeWork(min(steps/stepsPerWeight, maxWeight))
	return stop
}

func (e *engine) strings(args [][]byte) lua.Value {
	t := e.l.NewTable(len(args), 0)
	for _, arg := range args {
		e.l.Append(t, e.l.Bytes(arg))
	}
	return t.Value()
}

// describe words an error that the script did not catch.
func (e *engine) describe(err *lua.Error, p *program) string {
	text, ok := errorText(e.l, err.Value)
	if !ok {
		text = "ERR unknown error"
		if err.Value.AsTable() == nil {
			text, _ = stdlib.ToString(e.l, err.Value).AsString()
			text = "ERR " + text
		}
	}
	if err.Line == 0 {
		return text
	}
	return cString(text) + " script: " + p.sha + ", on " + cString(err.Chunk) + ":" + strconv.Itoa(err.Line) + "."
}

// stopFor ends the script if a command's error is one that it must not catch.
func (e *engine) stopFor(err error) {
	switch {
	case errors.Is(err, command.ErrLongRead):
		e.l.Stop(err)
	case errors.Is(err, command.ErrReplyTooLarge):
		e.l.Stop(errReply)
	}
}
