package lua_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/raftlist/raftlist/internal/lua"
	"github.com/raftlist/raftlist/internal/lua/bit"
	"github.com/raftlist/raftlist/internal/lua/cjson"
	"github.com/raftlist/raftlist/internal/lua/cmsgpack"
	"github.com/raftlist/raftlist/internal/lua/stdlib"
	"github.com/raftlist/raftlist/internal/lua/structs"
)

func newState() *lua.State {
	standard := func(l *lua.State) { stdlib.Install(l, func() uint32 { return 1 }) }
	return lua.NewState(standard, bit.Install, cjson.Install, cmsgpack.Install, structs.Install)
}

var small = lua.Budget{Steps: 300_000, Bytes: 1 << 20}

// An outcome is all that a run shows.
type outcome struct {
	text string // Its results, or its error.
	stop error
	used lua.Budget
}

func compile(l *lua.State, source string) (p *lua.Program, err error) {
	stop := l.Run(lua.Budget{Steps: 3_000_000, Bytes: 4 << 20}, func() { p, err = l.Compile(source, "=test") })
	return p, errors.Join(stop, err)
}

func mustCompile(t testing.TB, source string) *lua.Program {
	t.Helper()
	p, err := compile(newState(), source)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func run(l *lua.State, p *lua.Program, budget lua.Budget, args ...string) (o outcome) {
	o.stop = l.Run(budget, func() {
		values := make([]lua.Value, len(args))
		for i, arg := range args {
			values[i] = l.String(arg)
		}
		if err := l.Protect(func() { o.text = show(l, l.CallAll(l.Load(p), values...)) }); err != nil {
			o.text = "error: " + err.Error()
		}
	})
	o.used = l.Used()
	return o
}

// show pops n values, and describes them.
func show(l *lua.State, n int) string {
	shown := make([]string, n)
	for i := n - 1; i >= 0; i-- {
		v := l.Pop()
		if s, ok := l.ToString(v); ok {
			shown[i], _ = s.AsString()
			l.Alloc(len(shown[i]))
		} else if v.Type() == lua.TypeBoolean {
			shown[i] = fmt.Sprint(v.IsTrue())
		} else {
			shown[i] = v.Type().String()
		}
	}
	return strings.Join(shown, " ")
}

func TestWhatLuaLeavesOpenIsFixed(t *testing.T) {
	for source, want := range map[string]string{
		`local s = '' for k in pairs({z = 1, 'a', y = 1, 'b', [0.5] = 1}) do s = s .. k end return s`: "12zy0.5",
		`return cjson.encode(cjson.decode('{"z":1,"a":2,"m":3}'))`:                                    `{"z":1,"a":2,"m":3}`,
		`return tostring({}), tostring({})`:                                                           "table: 0x000000010001 table: 0x000000010002",
		`return 0/0, -(0/0), struct.pack('d', 0/0) == struct.pack('d', -(0/0))`:                       "-nan -nan true",
		`local t = setmetatable({{}}, {__mode = 'v'}) collectgarbage() return t[1], gcinfo()`:         "table 0",
		`return 'B' < 'a', '\200' > 'z'`:                                                              "true true",
		`return pcall(string.dump, function() end)`:                                                   "false unable to dump given function",
	} {
		if got := run(newState(), mustCompile(t, source), small); got.text != want || got.stop != nil {
			t.Errorf("%s gives %+v, want %s", source, got, want)
		}
	}
}

func TestARunSeesNothingOfEarlierOnes(t *testing.T) {
	probe := mustCompile(t, `return cjson.encode(math.pi), math.random(1e6), tostring({}), ('x'):rep(3000):upper():len()`)
	want, l := run(newState(), probe, small), newState()
	for _, source := range []string{
		`cjson.encode_number_precision(2) math.randomseed(5) math.random()`,
		`getmetatable('').__index = {}`,
		`getmetatable('').__index.upper = nil`,
		`coroutine.wrap(function() string.gsub('ab', '.', function() while true do end end) end)()`,
		`local function f() return 1 + f() end f()`,
		`local t = {} while true do t = {t} end`,
	} {
		run(l, mustCompile(t, source), small)
		if got := run(l, probe, small); got != want {
			t.Errorf("after %s: got %+v, want %+v", source, got, want)
		}
	}
}

func TestGarbageIsForgivenAndLiveDataIsNot(t *testing.T) {
	budget := lua.Budget{Steps: 20_000_000, Bytes: 1 << 20}
	for keep, want := range map[string]error{
		`local dropped = s`:                  nil,
		`kept[i] = s`:                        lua.ErrBytes,
		`kept[s .. i] = 1`:                   lua.ErrBytes,
		`kept = setmetatable({}, {kept, s})`: lua.ErrBytes,
		`local before = kept kept = function() return before, s end`:             lua.ErrBytes,
		`kept[i] = s:gmatch('.')`:                                                lua.ErrBytes,
		`kept[i] = coroutine.wrap(function(s) coroutine.yield() end) kept[i](s)`: lua.ErrBytes,
		`kept[i] = loadstring('return "' .. s .. '"')`:                           lua.ErrBytes,
	} {
		p := mustCompile(t, `local kept = {} for i = 1, 500 do local s = ('x'):rep(10000) `+keep+` end`)
		if got := run(newState(), p, budget); !errors.Is(got.stop, want) || got.text != "" {
			t.Errorf("%s gives %+v, want %v", keep, got, want)
		}
	}
}

func TestARunStopsAtItsExactBudget(t *testing.T) {
	p := mustCompile(t, `local n = 0 for w in ('a b c'):gmatch('%a') do n = n + #cjson.encode({w}) end return n`)
	steps := run(newState(), p, small).used.Steps
	for given := range steps + 1 {
		got := run(newState(), p, lua.Budget{Steps: given, Bytes: small.Bytes})
		if errors.Is(got.stop, lua.ErrSteps) != (given < steps) {
			t.Fatalf("it takes %d steps, and with %d gives %+v", steps, given, got)
		}
	}
}

func TestAPanicInANativeOnlyStopsTheRun(t *testing.T) {
	l := newState()
	err := l.Run(small, func() {
		_ = l.Protect(func() { l.Call(l.NewFunction(func(*lua.State) int { panic("bug") })) })
	})
	if !errors.Is(err, lua.ErrInternal) {
		t.Errorf("got %v", err)
	}
}
