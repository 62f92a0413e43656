package stdlib

import (
	"fmt"

	"github.com/raftlist/raftlist/internal/lua"
)

func installTable(l *lua.State) {
	l.NewLibrary("table", lua.Funcs{
		"concat":   concat,
		"foreach":  forEach,
		"foreachi": forEachItem,
		"getn":     func(l *lua.State) int { return l.Return(lua.Int(l.Length(l.TableArg(1)))) },
		"insert":   insert,
		"maxn":     maxIndex,
		"remove":   remove,
		"setn":     setLength,
		"sort":     sort,
	})
}

func concat(l *lua.State) int {
	separator, t := l.OptionalString(2, ""), l.TableArg(1)
	first, last := l.OptionalInt(3, 1), l.OptionalInt(4, l.Length(t))
	out := l.NewBuffer()
	for i := first; i <= last; i++ {
		if v := l.Item(t, i); !out.AddText(v) {
			l.Fail(fmt.Sprintf("invalid value (%s) at index %d in table for 'concat'", v.Type(), i))
		}
		if i == last {
			break
		}
		out.Add(separator)
	}
	return l.Return(out.Finish())
}

func forEach(l *lua.State) int {
	t, f := l.TableArg(1), l.FunctionArg(2)
	for key, value := range l.Pairs(t) {
		if result := l.Call(f, key, value); !result.IsNil() {
			return l.Return(result)
		}
	}
	return 0
}

func forEachItem(l *lua.State) int {
	t, f := l.TableArg(1), l.FunctionArg(2)
	for i := range l.Length(t) {
		if result := l.Call(f, lua.Int(i+1), l.Item(t, i+1)); !result.IsNil() {
			return l.Return(result)
		}
	}
	return 0
}

func insert(l *lua.State) int {
	t, args := l.TableArg(1), len(l.Args())
	if args != 2 && args != 3 {
		l.Fail("wrong number of arguments to 'insert'")
	}
	end := l.Length(t) + 1
	position := end
	if args == 3 {
		position = l.IntArg(2)
	}
	for i := end; i > position; i-- {
		l.Spend(2)
		l.SetItem(t, i, l.Item(t, i-1))
	}
	l.SetItem(t, position, l.Arg(args))
	return 0
}

func remove(l *lua.State) int {
	t := l.TableArg(1)
	last := l.Length(t)
	position := l.OptionalInt(2, last)
	if position < 1 || position > last {
		return 0
	}
	removed := l.Item(t, position)
	l.Spend(2 * (last - position))
	for i := position; i < last; i++ {
		l.SetItem(t, i, l.Item(t, i+1))
	}
	l.SetItem(t, last, lua.Nil)
	return l.Return(removed)
}

func maxIndex(l *lua.State) int {
	highest := 0.0
	for key := range l.Pairs(l.TableArg(1)) {
		if f, ok := key.AsNumber(); ok && f > highest {
			highest = f
		}
	}
	return l.Return(lua.Number(highest))
}

func setLength(l *lua.State) int {
	l.TableArg(1)
	l.Fail("'setn' is obsolete")
	return 0
}
