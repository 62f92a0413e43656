package stdlib

import "github.com/raftlist/raftlist/internal/lua"

// maxHandlerCalls is how often xpcall gives a handler its own error.
const maxHandlerCalls = 200

func assert(l *lua.State) int {
	if !l.AnyArg(1).IsTrue() {
		l.Fail(cString(l.OptionalString(2, "assertion failed!")))
	}
	return len(l.Args())
}

func raise(l *lua.State) int {
	if level := l.OptionalInt(2, 1); level > 0 {
		if message, ok := l.ToString(l.Arg(1)); ok {
			s, _ := message.AsString()
			l.Raise(l.String(l.Where(level) + s))
		}
	}
	l.Raise(l.Arg(1))
	return 0
}

// ProtectedCall returns pcall. It passes the errors it catches through convert.
func ProtectedCall(convert func(err lua.Value) lua.Value) lua.Native {
	return func(l *lua.State) int {
		results, err := try(l, l.AnyArg(1), l.Args()[1:])
		if err != nil {
			return l.Return(lua.False, convert(err.Value))
		}
		return results
	}
}

// try calls f, and unless that fails pushes true and its results.
func try(l *lua.State, f lua.Value, args []lua.Value) (results int, err *lua.Error) {
	l.Spend(8)
	err = l.Protect(func() { results = l.Return(lua.True) + l.CallAll(f, args...) })
	return results, err
}

// callWithHandler is xpcall. It calls the handler after the stack is unwound,
// which only the debug library could tell.
func callWithHandler(l *lua.State) int {
	handler := l.AnyArg(2)
	results, err := try(l, l.Arg(1), nil)
	if err == nil {
		return results
	}
	for calls := 0; calls < maxHandlerCalls && handler.Type() == lua.TypeFunction; calls++ {
		cause := err.Value
		if err = l.Protect(func() { l.Return(lua.False, l.Call(handler, cause)) }); err == nil {
			return 2
		}
	}
	return l.Return(lua.False, lua.Literal("error in error handling"))
}
