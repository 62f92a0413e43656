package scripts_test

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/command/scripts"
	"github.com/raftlist/raftlist/internal/fsmtest"
)

const forever = "while true do "

var hostile = []struct {
	name, script string
	want         error
}{
	{"loop", forever + "end", scripts.ErrSteps},
	{"loop in pcall", forever + "pcall(function() " + forever + "end end) end", scripts.ErrSteps},
	{"loop in an error handler", forever + "xpcall(error, function() " + forever + "end end) end", scripts.ErrSteps},
	{"loop in a coroutine", forever + "coroutine.resume(coroutine.create(function() " + forever + "end end)) end", scripts.ErrSteps},
	{"tail calls", "local function f() return f() end f()", scripts.ErrSteps},
	{"errors", forever + "pcall(error, 'x') end", scripts.ErrSteps},
	{"deep errors", "local function f(n) if n > 0 then return pcall(f, n - 1) end " + forever + "pcall(error) end end f(150)", scripts.ErrSteps},
	{"garbage", forever + "local t = {{}, 'a' .. 1.5} end", scripts.ErrSteps},
	{"compiling", forever + "loadstring('local a = 1 return a + a') end", scripts.ErrSteps},
	{"sorting", "local t = {} for i = 1, 1000 do t[i] = -i end " + forever + "table.sort(t) end", scripts.ErrSteps},
	{"backtracking", "return ('a'):rep(200):find(('a*'):rep(20) .. 'b')", scripts.ErrSteps},
	{"plain search", "return ('a'):rep(1e6):find(('a'):rep(1e5) .. 'b', 1, true)", scripts.ErrSteps},
	{"shared table in cjson", "local t = {} for i = 1, 60 do t = {t, t} end return cjson.encode(t)", scripts.ErrSteps},
	{"writes", forever + "redis.call('incr', 'n') end", scripts.ErrSteps},
	{"pushes and pops", forever + "redis.pcall('rpoplpush', 'list', 'list') end", scripts.ErrSteps},
	{"new members", "for i = 1, math.huge do redis.call('zadd', 'z', i % 1000, i) end", scripts.ErrSteps},
	{"KEYS", forever + "redis.call('keys', '*') end", scripts.ErrSteps},
	{"KEYS that finds nothing", forever + "redis.call('keys', '*none') end", scripts.ErrSteps},
	{"a slow glob", "redis.call('set', ('a'):rep(2000), 1) local p = '*' .. ('a'):rep(1000) .. 'b' " + forever + "redis.pcall('keys', p) end", scripts.ErrSteps},
	{"searches of a list", forever + "redis.call('lpos', 'list', 'none') end", scripts.ErrSteps},
	{"SORT", forever + "redis.call('sort', 'list', 'by', 'k*', 'limit', 0, 1) end", scripts.ErrSteps},
	{"LCS", "redis.call('set', 's', ('ab'):rep(2000)) " + forever + "redis.call('lcs', 's', 's', 'len') end", scripts.ErrSteps},
	{"intersections", forever + "redis.call('sintercard', 2, 'set', 'set') end", scripts.ErrSteps},
	{"long decimals", "redis.call('set', 'f', '1e-4000') " + forever + "redis.call('incrbyfloat', 'f', '1e-4000') redis.call('set', 'f', '1e-4000') end", scripts.ErrSteps},
	{"huge decimals", forever + "redis.call('hincrbyfloat', 'h', 'f', '1e4000') end", scripts.ErrSteps},
	{"slow scores", forever + "redis.call('zcount', 'z', '2.4703282292062327e-324', '4e-324') end", scripts.ErrSteps},
	{"slow timeouts", "local t = '1.' .. ('1'):rep(5000) " + forever + "redis.call('blpop', 'none', t) end", scripts.ErrSteps},

	{"a string that doubles", "local s = 'x' " + forever + "s = s .. s end", scripts.ErrBytes},
	{"string.rep of 2^40", "return pcall(string.rep, 'x', 2^40)", scripts.ErrBytes},
	{"a table that grows", "local t = {} " + forever + "t[#t+1] = 1 end", scripts.ErrBytes},
	{"a million nested tables", "local t = {} for i = 1, 1e6 do t = {t} end return t", scripts.ErrBytes},
	{"coroutines", "local t = {} " + forever + "t[#t+1] = coroutine.create(function() end) end", scripts.ErrBytes},
	{"new keys", "for i = 1, math.huge do redis.call('set', i, ('x'):rep(1000)) end", scripts.ErrBytes},
	{"keys that come and go", forever + "redis.call('setrange', 'big', 1e6, 'x') redis.call('del', 'big') end", scripts.ErrBytes},
	{"messages", "local s = ('x'):rep(1e5) " + forever + "redis.call('publish', 'c', s) end", scripts.ErrBytes},
	{"one argument many times", "local t, s = {}, ('x'):rep(1e5) for i = 1, 700 do t[i] = s end redis.call('rpush', 'list', unpack(t))", scripts.ErrBytes},

	{"recursion", "local function f() return 1 + f() end return pcall(f)", scripts.ErrDepth},
	{"recursion through pcall", "local function f() pcall(f) end f()", scripts.ErrDepth},
	{"recursion through a metamethod", "return setmetatable({}, {__index = function(t, k) return t[k] end}).x", scripts.ErrDepth},
	{"recursion through coroutines", "local function f() coroutine.wrap(f)() end f()", scripts.ErrDepth},
	{"a million levels of JSON", "cjson.decode_max_depth(1e7) return pcall(cjson.decode, ('['):rep(1e6))", scripts.ErrDepth},
	{"a million levels of MessagePack", "return pcall(cmsgpack.unpack, ('\\145'):rep(1e6))", scripts.ErrDepth},
	{"a million levels of a pattern", "return ('a'):rep(1e6):find(('a?'):rep(1e6))", scripts.ErrDepth},
	{"a reply that holds itself", "local t = {} t[1] = t return t", scripts.ErrDepth},

	{"a reply that shares a table 2^60 times", "local t = {('x'):rep(1000)} for i = 1, 60 do t = {t, t} end return t", scripts.ErrReply},
	{"a command's huge reply", "return pcall(redis.pcall, 'srandmember', 'set', -1.9e6)", scripts.ErrReply},
}

func stocked(t testing.TB) *store {
	s := newStore()
	s.expect(t, "(nil)", "EVAL", "for i = 1, 1000 do redis.call('set', 'k' .. i, i) redis.call('rpush', 'list', i) redis.call('sadd', 'set', 'm' .. i) end", "0")
	return s
}

// evalWithin spares a test most of the time that a whole base takes.
func (s *store) evalWithin(steps int64, script string, operands ...string) error {
	s.DB, s.Args = s.Keyspace.DB(0), [][]byte{[]byte("eval"), []byte(script)}
	for _, operand := range operands {
		s.Args = append(s.Args, []byte(operand))
	}
	return scripts.EvalWithin(&s.Call, steps)
}

func TestHostileScriptsAreStoppedAndChangeNothing(t *testing.T) {
	s := stocked(t)
	s.MaxMemory, s.MaxReply = 64<<20, 1<<20
	before := s.backup(t)
	for _, h := range hostile {
		steps := int64(50_000_000)
		if errors.Is(h.want, scripts.ErrSteps) {
			steps = 2_000_000
		}
		if err := s.evalWithin(steps, "redis.call('lpop', 'list') redis.call('del', 'k1') "+h.script, "0"); !errors.Is(err, h.want) {
			t.Errorf("%s: got %v, want %v", h.name, err, h.want)
		}
		if !bytes.Equal(s.backup(t), before) {
			t.Fatalf("%s changed the data", h.name)
		}
	}
}

// BenchmarkHostile shows how long each takes to use up the whole base.
func BenchmarkHostile(b *testing.B) {
	for _, h := range hostile {
		b.Run(h.name, func(b *testing.B) {
			s := stocked(b)
			s.MaxReply = command.MaxReply(1)
			measure(b, func() {
				if reply := s.do("EVAL", h.script, "0"); !strings.Contains(reply, "was stopped") {
					b.Fatal(reply)
				}
			})
		})
	}
}

func TestAMillionLevelsOfNestingAreAnOrdinaryError(t *testing.T) {
	const million, syntax = 1_000_000, "too many syntax levels"
	for script, want := range map[string]string{
		"return " + strings.Repeat("(", million):            syntax,
		"return " + strings.Repeat("{", million):            syntax,
		"return " + strings.Repeat("#", million):            syntax,
		"return " + strings.Repeat("1+", million/2) + "1":   "it is too large",
		strings.Repeat("do ", million):                      "at most 1 MiB",
		"return assert(loadstring(('do '):rep(1e6), '=s'))": syntax,
		"return cjson.decode(('['):rep(1e6))":               "too many nested data structures",
	} {
		if got := newStore().do("EVAL", script, "0"); !strings.Contains(got, want) {
			t.Errorf("%.40s gives %.200s, want %s", script, got, want)
		}
	}
}

func TestOnlyNamedKeysEarnAnAllowanceAndEachOnlyOnce(t *testing.T) {
	const visit = "for _, e in ipairs(redis.call('lrange', 'list', 0, -1)) do redis.call('set', 'k' .. e, e) end"
	s := stocked(t)
	if err := s.evalWithin(0, visit, "1", "other"); !errors.Is(err, scripts.ErrSteps) {
		t.Errorf("without its key: %v", err)
	}
	if err := s.evalWithin(0, visit, "1", "list"); err != nil {
		t.Errorf("with its key: %v", err)
	}
	if err := s.evalWithin(0, "for i = 1, 5e6 do end", "3", "list", "k1", "list"); !errors.Is(err, scripts.ErrSteps) {
		t.Errorf("with its key twice: %v", err)
	}
}

func TestATransactionSpendsAKeysAllowanceOnce(t *testing.T) {
	s := stocked(t)
	if err := s.evalWithin(0, "while true do end", "1", "list"); !errors.Is(err, scripts.ErrSteps) {
		t.Fatal(err)
	}
	left := scripts.BaseSteps - s.Steps
	if err := s.evalWithin(left, "for i = 1, 1e5 do end", "1", "list"); !errors.Is(err, scripts.ErrSteps) {
		t.Errorf("a second script had the allowance again: %v", err)
	}
	if err := s.evalWithin(left, "return redis.call('llen', KEYS[1])", "1", "list"); err != nil {
		t.Errorf("a short script had no steps: %v", err)
	}
}

func TestTheEntryRaisesTheBase(t *testing.T) {
	h, run := fsmtest.New(t), fsmtest.RunOf(`EVAL "return #('x'):rep(70e6)" 0`)
	h.Expect(1, run, "1 done (error) "+string(scripts.ErrBytes))
	h.Stamp.ScriptBudget = 2
	h.Expect(1, run, "1 done (integer) 70000000")
	h.Stamp.MaxMemory = 100 << 20
	h.Expect(1, run, "1 done (error) "+string(scripts.ErrBytes))
}

func TestASlowScriptEndsItsClientsTurn(t *testing.T) {
	slow := `EVAL "local s = ('x'):rep(1e6) for i = 1, 1200 do s:find('y', 1, true) end" 0`
	fsmtest.New(t).Expect(1, fsmtest.RunOf(slow, slow), "1 done (nil)")
}

func TestALongReadLeavesTheLogFree(t *testing.T) {
	s := newStore()
	const script = "for i = 1, ARGV[1] do end return redis.call('dbsize')"
	sha := strings.Trim(s.do("SCRIPT", "LOAD", script), `"`)
	s.Brief = true
	s.expect(t, "(integer) 0", "EVALSHA_RO", sha, "0", "10")
	s.expect(t, fmt.Sprint("(error) ", command.ErrLongRead), "EVALSHA_RO", sha, "0", "2e6")

	h := fsmtest.New(t)
	h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf(`SCRIPT LOAD "`+script+`"`, "SET k v")))
	results, err := h.Read(h.Stamp.NowMs, fsmtest.BatchOf(1, fsmtest.RunOf("EVALSHA_RO "+sha+" 0 2e6")).Bytes())
	if got := fsmtest.ShowResults(results); err != nil || got != "1 done (integer) 1" {
		t.Errorf("got %s, %v", got, err)
	}
}
