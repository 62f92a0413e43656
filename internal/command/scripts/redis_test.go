package scripts_test

import (
	"flag"
	"fmt"
	"testing"

	"github.com/raftlist/raftlist/internal/lua/luatest"
	tc "github.com/raftlist/raftlist/internal/testcluster"
)

var programs = flag.Uint64("programs", 300, "how many generated programs to compare with Redis")

func TestScriptsAnswerAsInRedis(t *testing.T) {
	t.Setenv("LC_ALL", "C") // Redis orders strings by its locale.
	redis := tc.Dial(t, tc.StartRedis(t))
	compare := func(t *testing.T, script string, resp3 bool) {
		t.Helper()
		s := newStore()
		s.resp3 = resp3
		redis.Do("FLUSHALL")
		if got, want := string(s.raw(evalOf(script)...)), redis.Do(evalOf(script)...); got != want {
			same := 0
			for same < min(len(got), len(want)) && got[same] == want[same] {
				same++
			}
			from := max(same-100, 0)
			t.Errorf("%s\n   Redis: %.300q\nraftlist: %.300q", script, want[from:], got[from:])
		}
	}
	for protocol := 2; protocol <= 3; protocol++ {
		redis.Do("HELLO", fmt.Sprint(protocol))
		for _, subject := range luatest.Subjects() {
			if protocol == 3 && subject.Name != "redis" {
				continue
			}
			t.Run(fmt.Sprintf("RESP%d/%s", protocol, subject.Name), func(t *testing.T) {
				for _, script := range subject.Scripts {
					compare(t, script, protocol == 3)
				}
			})
		}
	}
	t.Run("generated", func(t *testing.T) {
		for seed := uint64(0); seed < *programs && !t.Failed(); seed++ {
			compare(t, luatest.Generate(seed), true)
		}
	})
}
