package scripts

import (
	"errors"
	"math"
	"slices"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/double"
	"github.com/raftlist/raftlist/internal/lua"
)

const (
	errNoCommand      command.Error = "ERR Please specify at least one argument for this redis lib call"
	errArgumentType   command.Error = "ERR Lua redis lib command arguments must be strings or integers"
	errUnknownCommand command.Error = "ERR Unknown Redis command called from script"
	errArity          command.Error = "ERR Wrong number of args calling Redis command from script"
	errNotAllowed     command.Error = "ERR This Redis command is not allowed from script"
	errReadOnly       command.Error = "ERR Write commands are not allowed from read-only scripts."
)

// refusedData are the commands of the table that a script may not call. They run
// other commands, or change what a checkpoint leaves out.
var refusedData = map[string]bool{
	"eval": true, "evalsha": true, "eval_ro": true, "evalsha_ro": true, "script": true, "once": true, "raft.restore": true,
}

// refusedLocal are the commands that concern a connection or one node.
var refusedLocal = []string{
	"multi", "exec", "discard", "watch", "unwatch", "subscribe", "psubscribe", "unsubscribe", "punsubscribe",
	"auth", "hello", "quit", "reset", "client", "config", "command", "info", "role", "wait", "slowlog",
	"sentinel", "cluster", "raft", "function", "fcall", "fcall_ro",
}

// call is redis.call.
func (e *engine) call(l *lua.State) int {
	reply, err := e.execute()
	if err != nil {
		l.Raise(errorTable(l, err.Error()))
	}
	return l.Return(reply)
}

// protectedCall is redis.pcall.
func (e *engine) protectedCall(l *lua.State) int {
	reply, err := e.execute()
	if err != nil {
		reply = errorTable(l, err.Error())
	}
	return l.Return(reply)
}

// execute runs the command in the arguments of the running native.
func (e *engine) execute() (lua.Value, error) {
	if err := e.gatherArgs(); err != nil {
		return lua.Nil, err
	}
	cmd, err := e.lookup(e.args[0])
	if err != nil {
		return lua.Nil, err
	}
	if err := e.admit(cmd); err != nil {
		return lua.Nil, err
	}
	if err := e.invoke(cmd); err != nil {
		e.stopFor(err)
		return lua.Nil, err
	}
	r := replyReader{l: e.l, rest: e.inner.Written()}
	return r.read(), nil
}

// invoke runs a command and pays for it. What it stores counts toward the script's
// memory, and what it deletes does not count back: that is kept for a rollback.
func (e *engine) invoke(cmd *command.Command) error {
	c, ks := &e.inner, e.inner.Keyspace
	e.spend(priceOf(c, cmd, e.args))
	var paid int64
	if cmd.Flags&command.Grows != 0 || cmd.Name == "publish" { // A message is held until the entry ends.
		paid = sizeOf(e.args[1:])
		e.retain(paid)
	}
	weight, changes, size, undoSize := c.Weight(), ks.Changes(), ks.Size(), ks.UndoSize()
	err := c.Invoke(cmd, e.args, e.resp3)
	if errors.Is(err, command.ErrWouldBlock) {
		w, _ := cmd.Wait(e.args)
		c.Nothing(w.Unserved)
		err = nil
	}
	e.spend(c.Steps + (c.Weight()-weight)/replyBytesPerStep)
	if ks.Changes() != changes {
		e.mayGrow = true // It must not fail halfway.
		e.retain(max(ks.Size()-size-paid, 0) + ks.UndoSize() - undoSize)
	}
	return err
}

// gatherArgs leaves the arguments of the running native in e.args.
func (e *engine) gatherArgs() error {
	clear(e.args)
	e.args, e.digits = e.args[:0], e.digits[:0]
	for _, v := range e.l.Args() {
		arg, ok := v.AsBytes()
		if f, isNumber := v.AsNumber(); isNumber {
			e.l.Spend(numberSteps)
			start := len(e.digits)
			if f == 0 {
				f = 0 // It may have been -0.
			}
			e.digits = double.Append(e.digits, f)
			arg = slices.Clip(e.digits[start:])
		} else if !ok {
			return errArgumentType
		}
		e.l.Spend(argumentSteps + len(arg)/argumentBytesPerStep)
		e.args = append(e.args, arg)
	}
	if len(e.args) == 0 {
		return errNoCommand
	}
	return nil
}

func (e *engine) lookup(name []byte) (*command.Command, error) {
	e.l.Spend(lookupSteps)
	if cmd := e.inner.Table.Lookup(name); cmd != nil && cmd.Since <= e.inner.Version {
		if refusedData[cmd.Name] {
			return nil, errNotAllowed
		}
		return cmd, nil
	}
	for _, cmd := range localCommands {
		if command.IsWord(name, cmd.Name) {
			return cmd, nil
		}
	}
	if slices.ContainsFunc(refusedLocal, func(word string) bool { return command.IsWord(name, word) }) {
		return nil, errNotAllowed
	}
	return nil, errUnknownCommand
}

func (e *engine) admit(cmd *command.Command) error {
	switch {
	case !cmd.Accepts(len(e.args)):
		return errArity
	case cmd.Flags&command.Write != 0 && !e.mayWrite:
		return errReadOnly
	case cmd.Flags&command.Grows != 0 && !e.mayGrow:
		return e.inner.CheckRoom(0)
	case cmd.Flags&command.Blocking != 0 && cmd.Flags&command.Write == 0:
		if _, blocks := cmd.Wait(e.args); blocks {
			return command.Error("ERR " + string(e.args[0]) + " command is not allowed with BLOCK option from scripts")
		}
	}
	return nil
}

// spend and retain take amounts for which an int may be too small.
func (e *engine) spend(steps int64)  { inParts(steps, e.l.Spend) }
func (e *engine) retain(bytes int64) { inParts(bytes, e.l.Retain) }

func inParts(amount int64, pay func(int)) {
	for ; amount > 0; amount -= math.MaxInt32 {
		pay(int(min(amount, math.MaxInt32)))
	}
}
