package scripts_test

import (
	"flag"
	"fmt"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

var jobs = flag.Int("jobs", 20_000, "how many due jobs to move in one script")

// moveDue sends the commands that Laravel's script does, and returns as much.
const moveDue = `
local due = redis.call('zrangebyscore', KEYS[1], '-inf', ARGV[1])
if #due > 0 then redis.call('zremrangebyrank', KEYS[1], 0, #due - 1) end
for first = 1, #due, 100 do
  local last = math.min(first + 99, #due)
  redis.call('rpush', KEYS[2], unpack(due, first, last))
  for _ = first, last do redis.call('rpush', KEYS[3], 1) end
end
return due`

// The script is given almost no base, so what holds here holds for any number of jobs.
func TestTheAllowanceCoversAMoveOfAllDueJobs(t *testing.T) {
	for _, size := range []int{8, 600} {
		s := newStore()
		job := func(i int) string { return fmt.Sprintf("j%0*d", size-1, i) }
		for i := range *jobs {
			s.raw("ZADD", "delayed", strconv.Itoa(i/10), job(i))
		}
		s.MaxMemory = max(6*s.Keyspace.Size(), 1<<30)
		s.MaxReply = s.MaxMemory / 4
		before := cpuTime(t)
		if err := s.evalWithin(0, moveDue, "3", "delayed", "ready", "notify", "1e9"); err != nil {
			t.Fatalf("jobs of %d bytes: %v", size, err)
		}
		t.Logf("%d jobs of %d bytes took %v of CPU time", *jobs, size, cpuTime(t)-before)
		s.expect(t, "(integer) 0", "EXISTS", "delayed")
		s.expect(t, fmt.Sprint("(integer) ", *jobs), "LLEN", "notify")
		s.expect(t, strconv.Quote(job(*jobs-1)), "LINDEX", "ready", strconv.Itoa(*jobs-1))
	}
}

func cpuTime(t testing.TB) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		t.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// measure also reports CPU time, which a busy machine distorts less.
func measure(b *testing.B, op func()) {
	b.ReportAllocs()
	before := cpuTime(b)
	for b.Loop() {
		op()
	}
	b.ReportMetric(float64(cpuTime(b)-before)/float64(b.N), "cpu-ns/op")
}

func BenchmarkSmallScripts(b *testing.B) {
	const (
		push    = `redis.call('rpush', KEYS[1], ARGV[1]) return redis.call('rpush', KEYS[2], 1)`
		reserve = `local job = cjson.decode(redis.call('lpop', KEYS[1])) job.attempts = job.attempts + 1
			local held = cjson.encode(job) redis.call('zadd', KEYS[3], 1800000090, held) redis.call('lpop', KEYS[2])
			return redis.call('zrem', KEYS[3], held)`
	)
	job := `{"attempts":0,"name":"App\\Jobs\\Mail","data":"` + strings.Repeat("x", 550) + `"}`
	s := newStore()
	b.Run("SET", func(b *testing.B) { measure(b, func() { s.raw("SET", "k", "v") }) })
	b.Run("return 1", func(b *testing.B) { measure(b, func() { s.raw("EVAL", "return 1", "0") }) })
	for _, backlog := range []int{0, 100_000} {
		for range backlog {
			s.raw("RPUSH", "jobs", job)
		}
		b.Run(fmt.Sprint("cycle behind ", backlog), func(b *testing.B) {
			measure(b, func() {
				s.raw("EVAL", push, "2", "jobs", "notify", job)
				if reply := s.raw("EVAL", reserve, "3", "jobs", "notify", "reserved"); reply[0] != ':' {
					b.Fatalf("%s", reply)
				}
			})
		})
	}
}
