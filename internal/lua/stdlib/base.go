// Package stdlib holds those of Lua 5.1's standard libraries that cannot reach
// outside the interpreter: the base functions, coroutine, string, table and math.
package stdlib

import (
	"fmt"

	"github.com/raftlist/raftlist/internal/lua"
	"github.com/raftlist/raftlist/internal/lua/number"
)

var (
	metaMetatable = lua.Literal("__metatable")
	metaToString  = lua.Literal("__tostring")
	typeNames     = func() (names [lua.TypeUserdata + 1]lua.Value) {
		for t := range names {
			names[t] = lua.Literal(lua.Type(t).String())
		}
		return names
	}()
)

// Install installs the libraries. Each run starts math.random from what seed
// returns then.
func Install(l *lua.State, seed func() uint32) {
	installBase(l)
	lua.InstallCoroutines(l)
	installString(l)
	installTable(l)
	installMath(l, seed)
}

func installBase(l *lua.State) {
	next, items := l.Iterators()
	l.RawSet(l.Globals(), lua.Literal("_G"), l.Globals().Value())
	l.RawSet(l.Globals(), lua.Literal("_VERSION"), lua.Literal("Lua 5.1"))
	l.RawSet(l.Globals(), lua.Literal("next"), next)
	l.SetFuncs(l.Globals(), lua.Funcs{
		"assert":         assert,
		"collectgarbage": collectGarbage,
		"error":          raise,
		"gcinfo":         func(l *lua.State) int { return l.Return(lua.Int(0)) },
		"getmetatable":   getMetatable,
		"ipairs":         func(l *lua.State) int { return l.Return(items, l.TableArg(1).Value(), lua.Int(0)) },
		"load":           load,
		"loadstring":     loadString,
		"pairs":          func(l *lua.State) int { return l.Return(next, l.TableArg(1).Value(), lua.Nil) },
		"pcall":          ProtectedCall(func(err lua.Value) lua.Value { return err }),
		"rawequal":       func(l *lua.State) int { return l.Return(lua.Bool(l.RawEqual(l.AnyArg(1), l.AnyArg(2)))) },
		"rawget":         func(l *lua.State) int { return l.Return(l.RawGet(l.TableArg(1), l.AnyArg(2))) },
		"rawset":         rawSet,
		"select":         selectArgs,
		"setmetatable":   setMetatable,
		"tonumber":       toNumber,
		"tostring":       func(l *lua.State) int { return l.Return(ToString(l, l.AnyArg(1))) },
		"type":           func(l *lua.State) int { return l.Return(typeNames[l.AnyArg(1).Type()]) },
		"unpack":         unpack,
		"xpcall":         callWithHandler,
	})
}

// collectGarbage collects nothing, and answers the same whatever is in use.
func collectGarbage(l *lua.State) int {
	switch option := l.OptionalString(1, "collect"); option {
	case "collect", "count", "stop", "restart":
		return l.Return(lua.Int(0))
	case "setpause", "setstepmul":
		return l.Return(lua.Int(200))
	case "step":
		return l.Return(lua.True)
	default:
		l.FailArg(1, "invalid option '"+option+"'")
		return 0
	}
}

func getMetatable(l *lua.State) int {
	if standIn := l.Metafield(l.AnyArg(1), metaMetatable); !standIn.IsNil() {
		return l.Return(standIn)
	}
	return l.Return(l.Metatable(l.Arg(1)))
}

func setMetatable(l *lua.State) int {
	t, meta := l.TableArg(1), l.Arg(2)
	l.CheckArg(meta.AsTable() != nil || meta.IsNil() && len(l.Args()) > 1, 2, "nil or table expected")
	if !l.Metafield(t.Value(), metaMetatable).IsNil() {
		l.Fail("cannot change a protected metatable")
	}
	l.SetMetatable(t, meta.AsTable())
	return l.Return(t.Value())
}

func rawSet(l *lua.State) int {
	l.RawSet(l.TableArg(1), l.AnyArg(2), l.AnyArg(3))
	return l.Return(l.Arg(1))
}

func selectArgs(l *lua.State) int {
	count := len(l.Args())
	if s, _ := l.Arg(1).AsString(); s != "" && s[0] == '#' {
		return l.Return(lua.Int(count - 1))
	}
	first := min(l.IntArg(1), count)
	if first < 0 {
		first += count
	}
	l.CheckArg(first >= 1, 1, "index out of range")
	return count - first // they are on top of the stack already
}

func toNumber(l *lua.State) int {
	var f float64
	var ok bool
	if base := l.OptionalInt(2, 10); base == 10 {
		f, ok = l.ToNumber(l.AnyArg(1))
	} else {
		digits := l.StringArg(1)
		l.CheckArg(base >= 2 && base <= 36, 2, "base out of range")
		l.Spend(20 + 2*len(digits))
		f, ok = number.ParseInBase(digits, base)
	}
	if !ok {
		return l.Return(lua.Nil)
	}
	return l.Return(lua.Number(f))
}

// ToString is Lua's tostring.
func ToString(l *lua.State, v lua.Value) lua.Value {
	if handler := l.Metafield(v, metaToString); !handler.IsNil() {
		return l.Call(handler, v)
	}
	if s, ok := l.ToString(v); ok {
		return s
	}
	switch v {
	case lua.Nil:
		return typeNames[lua.TypeNil]
	case lua.True:
		return lua.Literal("true")
	case lua.False:
		return lua.Literal("false")
	case lua.Null:
		return lua.Literal("userdata: (nil)")
	}
	l.Spend(formatSteps)
	return l.String(fmt.Sprintf("%s: 0x%012x", v.Type(), v.ID()))
}

func unpack(l *lua.State) int {
	t := l.TableArg(1)
	first, last := l.OptionalInt(2, 1), l.OptionalInt(3, l.Length(t))
	if first > last {
		return 0
	}
	if int64(last)-int64(first)+int64(len(l.Args())) >= lua.MaxValues {
		l.Fail("too many results to unpack")
	}
	for i := range last - first + 1 {
		l.Push(l.Item(t, first+i))
	}
	return last - first + 1
}
