package scripts_test

import (
	"crypto/sha1"
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/raftlist/raftlist/internal/command/scripts"
	"github.com/raftlist/raftlist/internal/lua/luatest"
)

var update = flag.Bool("update", false, "rewrite testdata/version2.txt, which is right only for new scripts")

// unlikeRedis are scripts whose results Redis leaves open, or gives otherwise.
var unlikeRedis = []string{
	"local t = {} for k in pairs({z = 1, y = 2, 'a', [0.5] = 3}) do t[#t+1] = tostring(k) end return t",
	"return {tostring({}), tostring(type), tostring(-(0 / 0)), math.random(1e6), redis.call('time')}",
	"redis.call('sadd', 's', 'a', 'b', 'c', 'd') return {redis.call('spop', 's'), redis.call('srandmember', 's', 2)}",
	"for i = 1, 5 do redis.call('set', i, i) end return {redis.call('keys', '*'), redis.call('scan', 0), redis.call('memory', 'usage', 1)}",
	"redis.call('q.push', 'q', 'a') return redis.call('q.reserve', 1, 'q', 'lease', 1000)",
	"redis.call('rpush', 'l', 3, 1, 2) return {redis.call('lpos', 'l', 2), redis.call('copy', 'l', 'm'), redis.call('blpop', 'none', 1)}",
	"local t = {} for i = 1, 64 do t[i] = string.format('%.17g', math.sin(i) * math.exp(i / 7) + math.log(i) ^ 1.5 % 0.3) end return t",
	"local n = 0 for i = 1, 100 do n = n + #('x'):rep(1e6) end return n",
	"local t = {} for i = 1, 100 do t[i] = ('x'):rep(1e6) end",
	"local function f() f() end f()",
	"error({})",
}

// An entry of version 2 must do the same in every later build. A line that differs
// here means that an old log would replay to other data.
func TestResultsAndStepsNeverChange(t *testing.T) {
	const path = "testdata/version2.txt"
	all := unlikeRedis
	for _, subject := range luatest.Subjects() {
		all = append(all, subject.Scripts...)
	}
	for seed := range uint64(50) {
		all = append(all, luatest.Generate(seed))
	}
	describe := func(script string) string {
		s := newStore()
		reply := s.do(evalOf(script)...)
		return fmt.Sprintf("%.4x %d %.4x %.60q", sha1.Sum([]byte(script)), s.Steps, sha1.Sum([]byte(reply)), strings.ReplaceAll(reply, `"`, "'"))
	}
	lines := []string{"# The start of the script's SHA-1, its steps, and the start of the reply's SHA-1 and of the reply."}
	for i, script := range all {
		lines = append(lines, describe(script))
		if i%10 == 0 {
			if scripts.ForgetEngine(); describe(script) != lines[i+1] {
				t.Errorf("%s differs on a node that has just started", script)
			}
		}
	}
	if *update {
		if err := os.WriteFile(path, []byte(strings.Join(lines, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	content, err := os.ReadFile(path)
	want := strings.Split(strings.TrimSpace(string(content)), "\n")
	if err != nil || len(want) != len(lines) {
		t.Fatalf("%s has %d lines, want %d: %v", path, len(want), len(lines), err)
	}
	for i, script := range all {
		if lines[i+1] != want[i+1] {
			t.Errorf("%.300s\n got %s\nwant %s", script, lines[i+1], want[i+1])
		}
	}
}
