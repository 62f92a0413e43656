package lua_test

import (
	"encoding/json"
	"errors"
	"runtime/metrics"
	"strconv"
	"strings"
	"testing"

	"github.com/raftlist/raftlist/internal/lua"
	"github.com/raftlist/raftlist/internal/lua/luatest"
)

func allocated() int64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}

// checkPaid fails if a run that began when so much had been allocated has taken
// much more from the heap than it has paid for.
func checkPaid(t *testing.T, before int64, budget lua.Budget, l *lua.State) {
	const bytesPerStep, slack = 16, 2 << 20 // The runtime counts small objects late.
	if taken, steps := allocated()-before, min(l.Used().Steps, budget.Steps); taken > bytesPerStep*steps+slack {
		t.Fatalf("it allocated %d bytes in %d steps", taken, steps)
	}
}

// A checker runs a program on two states, which have run different ones before.
type checker struct{ l, other *lua.State }

func newChecker() checker { return checker{newState(), newState()} }

// run fails at a panic, at an escape from the budget, and if two runs differ.
func (c *checker) run(t *testing.T, p *lua.Program, args ...string) outcome {
	before := allocated()
	got := run(c.l, p, small, args...)
	checkPaid(t, before, small, c.l)
	if errors.Is(got.stop, lua.ErrInternal) || got.stop == nil && (got.used.Steps > small.Steps || got.used.Bytes > small.Bytes) {
		t.Fatalf("got %+v", got)
	}
	if again := run(c.other, p, small, args...); again != got {
		t.Fatalf("got %+v, and then %+v", got, again)
	}
	return got
}

// holds is run for a program that returns true unless it has found a fault.
func (c *checker) holds(t *testing.T, p *lua.Program, args ...string) {
	if got := c.run(t, p, args...); got.stop == nil && got.text != "true" {
		t.Fatalf("got %s", got.text)
	}
}

func addScripts(f *testing.F, every int) {
	for _, subject := range luatest.Subjects() {
		for i := 0; i < len(subject.Scripts); i += every {
			f.Add(subject.Scripts[i])
		}
	}
	f.Add(luatest.Generate(1))
}

func FuzzCompiler(f *testing.F) {
	addScripts(f, 4)
	l := newState()
	f.Fuzz(func(t *testing.T, source string) {
		before := allocated()
		p, err := compile(l, source)
		checkPaid(t, before, l.Used(), l)
		if errors.Is(err, lua.ErrInternal) || (p == nil) == (err == nil) {
			t.Fatalf("got %v, %v", p, err)
		}
	})
}

func FuzzInterpreter(f *testing.F) {
	addScripts(f, 2)
	c := newChecker()
	f.Fuzz(func(t *testing.T, source string) {
		if p, err := compile(c.l, source); err == nil {
			c.run(t, p, "a", "2")
		}
	})
}

func FuzzPatterns(f *testing.F) {
	f.Add("key = (a(b)c) 12", "(%w+)%s*=%s*(%b())()", "%2%1")
	f.Add("aaaaaaaaab", "^a-a*[^%d-x]?%f[%z]$", "%0%%")
	f.Add("abab", "(ab)%1", "x")
	c, p := newChecker(), mustCompile(f, `
		local s, pattern, template, index = ...
		if (s:find(pattern, 1, true) or 0) ~= index + 1 then return 'a plain search is wrong' end
		pcall(string.gsub, s, pattern, template)
		pcall(function() for _ in s:gmatch(pattern) do end end)
		local ok, first, last = pcall(string.find, s, pattern)
		if ok and first and (first < 1 or last > #s or last < first - 1) then return 'a match is out of bounds' end
		local replaced, same, count = pcall(string.gsub, s, pattern, '%0')
		if ok and replaced and not pattern:find('%z') and (count > 0) ~= (first ~= nil) then return 'find and gsub disagree' end
		return not replaced or same == s`)
	f.Fuzz(func(t *testing.T, subject, pattern, template string) {
		c.holds(t, p, subject, pattern, template, strconv.Itoa(strings.Index(subject, pattern)))
	})
}

func FuzzCJSON(f *testing.F) {
	f.Add(`{"a":[1,-2.5e3,true,null,{}],"b":"\u00e9\ud83d\ude00\n/"}`)
	f.Add(`[0x1f, nan, "open`)
	c, p := newChecker(), mustCompile(f, `
		local text, valid = ...
		local ok, v = pcall(cjson.decode, text)
		if not ok then return valid == 'false' or v:find('unicode') ~= nil or v:find('nested') ~= nil or v end
		if cjson.decode(cjson.encode(text)) ~= text then return 'a string has changed' end
		local ok, once = pcall(cjson.encode, v)
		if not ok then return once:find('NaN') ~= nil or once end
		return once:find('e%+308') ~= nil or cjson.encode(cjson.decode(once)) == once`)
	f.Fuzz(func(t *testing.T, text string) { c.holds(t, p, text, strconv.FormatBool(json.Valid([]byte(text)))) })
}

func FuzzCMsgpack(f *testing.F) {
	f.Add("\x82\xa1a\x93\x01\xd1\xff\x00\xc3\xa1b\xcb\x3f\xb9\x99\x99\x99\x99\x99\x9a")
	f.Add("\xdd\xff\xff\xff\xff\xca\x00\x00\x00\x01\xdb\x00\x00\x00\x01x")
	c, p := newChecker(), mustCompile(f, `
		local data = ...
		if cmsgpack.unpack(cmsgpack.pack(data)) ~= data then return 'a string has changed' end
		pcall(cmsgpack.unpack_limit, data, 3, data:byte(-1))
		local ok, v = pcall(cmsgpack.unpack, data)
		if not ok then return true end
		-- Packing drops what is nested too deeply, even a key, so only the second time need change nothing.
		ok, v = pcall(cmsgpack.unpack, cmsgpack.pack(v))
		if not ok then return v:find('index is nil') ~= nil or v end
		local packed = cmsgpack.pack(v)
		return #cmsgpack.pack((cmsgpack.unpack(packed))) == #packed`)
	f.Fuzz(func(t *testing.T, data string) { c.holds(t, p, data) })
}

func FuzzStruct(f *testing.F) {
	f.Add(">!4bhi3Ldfx", strings.Repeat("\x01\xff", 20))
	f.Add("<Bc0sc2", "\x02abcd\x00ef")
	c, p := newChecker(), mustCompile(f, `
		local format, data = ...
		pcall(struct.pack, format, data, #data, -1e300, 0/0, data)
		pcall(struct.unpack, format, data, (data:byte(-1) or 0) - 9)
		local values = {pcall(struct.unpack, format, data)}
		if not values[1] then return true end
		local after = table.remove(values)
		if after > #data + 1 then return 'it read past the end' end
		local sized, size = pcall(struct.size, format)
		if not sized then return true end
		return size == after - 1 and #struct.pack(format, unpack(values, 2)) == size`)
	f.Fuzz(func(t *testing.T, format, data string) { c.holds(t, p, format, data) })
}
