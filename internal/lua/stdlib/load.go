package stdlib

import "github.com/raftlist/raftlist/internal/lua"

func loadString(l *lua.State) int {
	source := l.StringArg(1)
	return compile(l, source, l.OptionalString(2, source))
}

// load compiles the pieces that a function returns.
func load(l *lua.State) int {
	name, reader := l.OptionalString(2, "=(load)"), l.FunctionArg(1)
	source := l.NewBuffer()
	err := l.Protect(func() {
		for piece := l.Call(reader); !piece.IsNil(); piece = l.Call(reader) {
			piece, ok := l.ToString(piece)
			if !ok {
				l.Fail("reader function must return a string")
			}
			s, _ := piece.AsString()
			if s == "" {
				return
			}
			source.Add(s)
		}
	})
	if err != nil {
		return l.Return(lua.Nil, err.Value)
	}
	text, _ := source.Finish().AsString()
	return compile(l, text, name)
}

func compile(l *lua.State, source, name string) int {
	program, err := l.Compile(source, name)
	if err != nil {
		return l.Return(lua.Nil, l.String(err.Error()))
	}
	return l.Return(l.Load(program))
}
