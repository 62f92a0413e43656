package lua

import "github.com/raftlist/raftlist/internal/lua/bytecode"

// coroutine is a thread of Lua. It needs no goroutine, because Lua 5.1 lets
// it yield only while all its calls are frames of its own stack.
type coroutine struct {
	object
	body Value
	// stack is its own while it is suspended, and its resumer's until it is again.
	stack  stack
	status string
	// nested is the count of calls from Go at which it may yield.
	nested int
}

// What coroutine.status answers.
const (
	suspended = "suspended"
	running   = "running"
	resuming  = "normal"
	dead      = "dead"
)

// InstallCoroutines installs the library "coroutine".
func InstallCoroutines(l *State) {
	l.NewLibrary("coroutine", Funcs{
		"create":  func(l *State) int { return l.Return(l.newCoroutine().value()) },
		"resume":  resume,
		"running": runningCoroutine,
		"status":  func(l *State) int { return l.Return(Literal(l.coroutineArg().status)) },
		"wrap":    wrap,
		"yield":   yield,
	})
}

func (l *State) newCoroutine() *coroutine {
	const values = window + 32
	body := l.Arg(1)
	l.CheckArg(body.is(TypeFunction) && body.function().proto != nil, 1, "Lua function expected")
	return &coroutine{
		object: l.newObject(coroutineBytes + values*valueBytes + firstFrames*frameBytes),
		body:   body, stack: newStack(values), status: suspended,
	}
}

func (l *State) coroutineArg() *coroutine {
	l.CheckArg(l.Arg(1).is(TypeCoroutine), 1, "coroutine expected")
	return l.Arg(1).coroutine()
}

func runningCoroutine(l *State) int {
	if l.running == nil {
		return l.Return(Nil)
	}
	return l.Return(l.running.value())
}

func resume(l *State) int {
	results, ok := l.resume(l.coroutineArg(), l.Args()[1:])
	return l.Return(Bool(ok)) + l.Return(results...)
}

func wrap(l *State) int {
	co := l.newCoroutine()
	return l.Return(l.NewFunction(func(l *State) int {
		results, ok := l.resume(co, l.Args())
		if ok {
			return l.Return(results...)
		}
		if message, ok := l.ToString(results[0]); ok {
			l.Fail(message.str())
		}
		l.Raise(results[0])
		return 0
	}, co.value()))
}

func yield(l *State) int {
	if l.running == nil || l.running.nested != l.nested {
		l.failInCurrent("attempt to yield across metamethod/C-call boundary")
	}
	l.yielding = true
	return 0
}

// resume runs co until it yields, returns or fails. It returns the values
// that it yielded or returned, or else its error.
func (l *State) resume(co *coroutine, args []Value) (results []Value, ok bool) {
	if co.status != suspended {
		return []Value{l.String("cannot resume " + co.status + " coroutine")}, false
	}
	l.nest()
	l.Spend(4 * nestSteps)
	resumer, argv, argc := l.running, l.argv, l.argc
	if resumer != nil {
		resumer.status = resuming
	}
	co.status, co.nested = running, l.nested
	l.running, l.stack, co.stack = co, co.stack, l.stack

	results, ok = l.runCoroutine(co.body, args)

	if co.status = suspended; !l.yielding {
		co.status, l.stack = dead, stack{}
	}
	l.running, l.stack, co.stack = resumer, co.stack, l.stack
	if resumer != nil {
		resumer.status = running
	}
	l.yielding, l.argv, l.argc = false, argv, argc
	l.nested--
	return results, ok
}

func (l *State) runCoroutine(body Value, args []Value) (results []Value, ok bool) {
	started := len(l.frames) > 0
	err := l.Protect(func() {
		if started {
			n := l.Return(args...) // as the results of its call of yield
			l.finish(l.top-n, n)
		} else {
			l.Push(body)
			l.begin(0, l.Return(args...), bytecode.All)
		}
		l.execute(0)
	})
	switch {
	case err != nil:
		return []Value{err.Value}, false
	case l.yielding:
		return l.Args(), true
	}
	return l.values[:l.top], true
}
