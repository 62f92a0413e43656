package lua

import (
	"fmt"
	"strconv"

	"github.com/raftlist/raftlist/internal/lua/bytecode"
)

// Error is a Lua error, which a script may catch.
type Error struct {
	Value Value
	// The name of the chunk and the line at which Lua code was last running.
	// Line is 0 if none was.
	Chunk string
	Line  int
}

func (e *Error) Error() string {
	if s, ok := e.Value.AsString(); ok {
		return s
	}
	return "error object is a " + e.Value.Type().String() + " value"
}

// Raise raises v as an error.
func (l *State) Raise(v Value) {
	l.Spend(raiseSteps)
	e := &Error{Value: v}
	e.Chunk, e.Line = l.Position()
	l.raised = e
	panic(e)
}

// Position returns the chunk and the line at which Lua code was last running.
func (l *State) Position() (chunk string, line int) {
	for i := len(l.frames) - 1; i >= 0; i-- {
		if fr := &l.frames[i]; fr.function.proto != nil {
			return fr.function.proto.program.name, fr.line()
		}
	}
	return "", 0
}

func (fr *frame) line() int { return int(fr.function.proto.Lines[max(fr.pc-1, 0)]) }

// Where returns the prefix that places a message in a function: at level 0
// the running one, at level 1 its caller, and so on. It is empty for a native,
// and for a caller that a tail call has replaced.
func (l *State) Where(level int) string {
	for i := len(l.frames) - 1; i >= 0 && level >= 0; i-- {
		l.Spend(1)
		fr := &l.frames[i]
		if level == 0 && fr.function.proto != nil {
			return fr.function.proto.program.id + ":" + strconv.Itoa(fr.line()) + ": "
		}
		level -= 1 + fr.tailCalls
	}
	return ""
}

// Fail raises a native's error, placed at its caller.
func (l *State) Fail(message string) { l.Raise(l.String(l.Where(1) + message)) }

func (l *State) failInCurrent(message string) { l.Raise(l.String(l.Where(0) + message)) }

// failOperand complains that the value at a slot of the stack does not suit
// an operation, and names the variable that it came from.
func (l *State) failOperand(operation string, v Value, slot int) {
	if n := len(l.frames); n > 0 && l.frames[n-1].function.proto != nil {
		fr := &l.frames[n-1]
		if p, register := fr.function.proto, slot-fr.base; register >= 0 && register < p.Registers {
			if name := p.variable(fr.pc-1, uint8(register)); name.Kind != 0 {
				l.failInCurrent(fmt.Sprintf("attempt to %s %s '%s' (a %s value)", operation, name.Kind, name.Name, v.Type()))
			}
		}
	}
	l.failInCurrent(fmt.Sprintf("attempt to %s a %s value", operation, v.Type()))
}

// calledAs returns the variable through which the running native was called.
func (l *State) calledAs() bytecode.Variable {
	if n := len(l.frames); n > 1 && l.frames[n-2].function.proto != nil {
		p, pc := l.frames[n-2].function.proto, l.frames[n-2].pc-1
		switch in := p.Code[pc]; in.Op {
		case bytecode.Call, bytecode.TailCall:
			if name := p.variable(pc, in.A); name.Kind != 0 {
				return name
			}
		case bytecode.Iterate:
			return bytecode.Variable{Name: "(for generator)"}
		}
	}
	return bytecode.Variable{Name: "?"}
}

// Protect calls body, and returns the error that it raises, if any. It does
// not catch a stop.
func (l *State) Protect(body func()) (err *Error) {
	frames, top, argv, argc, nested, depth := len(l.frames), l.top, l.argv, l.argc, l.nested, l.depth
	defer func() {
		if err, l.raised = l.raised, nil; err != nil {
			_ = recover()
			l.frames, l.top, l.argv, l.argc, l.nested, l.depth = l.frames[:frames], top, argv, argc, nested, depth
		}
	}()
	body()
	return nil
}
