package queues_test

import (
	"flag"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/failures"
	"github.com/raftlist/raftlist/internal/fsmtest"
)

var manyJobs = flag.Int("jobs", 7000, "the most jobs that a test lets lapse together")

// do returns the reply to one command, as it is encoded.
func do(h *fsmtest.Harness, words ...string) []byte {
	args := make([][]byte, len(words))
	for i, word := range words {
		args[i] = []byte(word)
	}
	var run fsm.Run
	run.Add(0, false, fsm.Lookup(args[0]), args)
	results := h.Submit(fsmtest.BatchOf(1, &run))
	return results[len(results)-1].Replies[0]
}

func doLine(h *fsmtest.Harness, line string) []byte { return do(h, strings.Fields(line)...) }

func numbers(from, to int) (words []string) {
	for i := from; i < to; i++ {
		words = append(words, strconv.Itoa(i))
	}
	return words
}

// reserved splits a reply of Q.RESERVE. An error has no jobs.
func reserved(reply []byte) (receipts, elements []string) {
	for job := range slices.Chunk(command.BulkStrings(reply), 3) {
		receipts, elements = append(receipts, string(job[1])), append(elements, string(job[2]))
	}
	return receipts, elements
}

// lapsing returns a machine on which jobs 0 to n-1 are about to lapse together, and their receipts.
func lapsing(t *testing.T, n int) (h *fsmtest.Harness, receipts []string) {
	h = fsmtest.New(t)
	do(h, append([]string{"RPUSH", "q"}, numbers(0, n)...)...)
	for len(receipts) < n {
		more, _ := reserved(doLine(h, fmt.Sprint("Q.RESERVE 1 q LEASE 400 COUNT ", n)))
		receipts = append(receipts, more...)
	}
	return h, receipts
}

func expectElements(t *testing.T, got, want []string) {
	t.Helper()
	for i := range min(len(got), len(want)) {
		if got[i] != want[i] {
			t.Fatalf("element %d is %s, want %s", i, got[i], want[i])
		}
	}
	if len(got) != len(want) {
		t.Fatalf("got %d elements, want %d", len(got), len(want))
	}
}

func TestAWorkerThatPollsGetsLapsedJobsInOrder(t *testing.T) {
	for _, c := range []struct{ jobs, count int }{{300, 1}, {300, 300}, {*manyJobs, 100}, {*manyJobs, 3000}} {
		h, receipts := lapsing(t, c.jobs)
		doLine(h, "RPUSH q fresh")
		h.Stamp.NowMs += 401
		if late := do(h, "Q.ACK", "q", receipts[c.jobs-2]); string(late) != ":0\r\n" {
			t.Fatalf("a late Q.ACK got %q", late)
		}
		h.Reload()
		var got []string
		for len(got) <= c.jobs {
			_, more := reserved(doLine(h, fmt.Sprint("Q.RESERVE 1 q LEASE 9000 COUNT ", c.count)))
			if got = append(got, more...); len(more) == 0 {
				break
			}
		}
		expectElements(t, got, append(numbers(0, c.jobs), "fresh"))
	}
}

func TestABlockedWorkerGetsTheFirstLapsedJobAndNoTickTakesLong(t *testing.T) {
	const tickBudget = 2048
	for _, jobs := range []int{tickBudget + 1, *manyJobs} {
		h, _ := lapsing(t, jobs)
		h.Expect(2, fsmtest.RunOf("Q.RESERVE 1 q LEASE 9000 BLOCK 0"), "2 blocked")
		h.Stamp.NowMs = h.NextDue()
		var got []string
		for h.NextDue() <= h.Stamp.NowMs {
			before := h.Stats().Jobs.Ready
			for _, woken := range h.Append(h.Stamp.Tick()).Results {
				_, got = reserved(woken.Replies[0])
			}
			if returned := h.Stats().Jobs.Ready - before; returned > tickBudget {
				t.Fatalf("one tick returned %d jobs", returned)
			}
		}
		for _, element := range command.BulkStrings(doLine(h, "LRANGE q 0 -1")) {
			got = append(got, string(element))
		}
		expectElements(t, got, numbers(0, jobs))
	}
}

func TestEditsBetweenThePartsOfALapseKeepItsOrder(t *testing.T) {
	const jobs = 3000
	h, _ := lapsing(t, jobs)
	doLine(h, "RPUSH q fresh gone")
	h.Stamp.NowMs += 401
	for _, line := range []string{
		"LPOP q 2", "LTRIM q 1 -2", "LREM q -1 3", "LINSERT q BEFORE 4 b", "LPUSH q a", "LINSERT q AFTER fresh z", "RPOP q",
	} {
		doLine(h, line)
		h.Reload()
	}
	h.Append(h.Stamp.Tick())
	_, got := reserved(doLine(h, "Q.RESERVE 1 q LEASE 1 COUNT 9999"))
	expectElements(t, got, slices.Concat([]string{"a", "b"}, numbers(4, jobs), []string{"fresh"}))
}

func TestOnlyTheJobThatKillsItsWorkerIsDeadLettered(t *testing.T) {
	for _, jobs := range []string{"poison a b c d", "a b poison c d", "a b c d poison"} {
		h, done := fsmtest.New(t), []string(nil)
		doLine(h, "RPUSH q "+jobs)
		for range 10 {
			receipts, elements := reserved(doLine(h, "Q.RESERVE 1 q LEASE 10 COUNT 5 MAXTRIES 3 DEADLETTER dead"))
			if len(receipts) > 0 && !slices.Contains(elements, "poison") {
				do(h, append([]string{"Q.ACK", "q"}, receipts...)...)
				done = append(done, elements...)
			}
			h.Stamp.NowMs += 11
		}
		expectElements(t, done, strings.Fields("a b c d"))
		h.Expect(1, fsmtest.RunOf("LRANGE dead 0 -1"), `1 done ["poison"]`)
	}
}

// fill pushes jobs of 16 bytes until the memory limit refuses them.
func fill(h *fsmtest.Harness, key func() string) {
	for doLine(h, "RPUSH "+key()+strings.Repeat(" 0123456789abcdef", 50))[0] == ':' {
	}
}

func TestDelaysCannotOutgrowTheLimitOrStopAFullQueueFromDraining(t *testing.T) {
	const limit = 1 << 20
	h := fsmtest.New(t)
	h.Stamp.MaxMemory = limit
	fill(h, func() string { return "q" })
	jobs, refused := h.Stats().Jobs.Total(), []string(nil)
	for {
		receipts, _ := reserved(doLine(h, "Q.RESERVE 1 q LEASE 900000 COUNT 100 WORKER w"))
		if len(receipts) == 0 {
			break
		}
		for _, receipt := range receipts {
			if do(h, "Q.NACK", "q", receipt, "DELAY", "900000")[0] == '-' {
				refused = append(refused, receipt)
			}
		}
		if stats := h.Stats(); stats.Bytes > limit+limit/8 || stats.Jobs.Total() != jobs {
			t.Fatalf("%d jobs have become %+v", jobs, stats)
		}
	}
	h.Reload()
	if reply := doLine(h, "Q.RESERVE 1 q LEASE 1"); !strings.HasPrefix(string(reply), "-OOM") || h.Stats().Jobs.Delayed == 0 {
		t.Fatalf("got %q with %+v", reply, h.Stats())
	}
	do(h, append([]string{"Q.RELEASE", "q"}, refused...)...)
	for h.Stats().Jobs.Ready > 0 {
		reply := doLine(h, "Q.RESERVE 1 q LEASE 1000 COUNT 1000")
		receipts, _ := reserved(reply)
		if len(receipts) < min(100, int(h.Stats().Jobs.Ready)) {
			t.Fatalf("with %+v a worker got %.80q", h.Stats(), reply)
		}
		do(h, append([]string{"Q.ACK", "q"}, receipts...)...)
	}
}

func TestWorkersGoOnAfterAPushFarPastTheLimit(t *testing.T) {
	h := fsmtest.New(t)
	h.Stamp.MaxMemory = 1 << 20
	for range 2 {
		do(h, "RPUSH", "q", "a", "b", "c", strings.Repeat("x", 3<<20))
		for range 4 {
			if reply := doLine(h, "Q.RESERVE 1 q LEASE 1000"); reply[0] != '*' {
				t.Fatalf("got %q", reply)
			}
		}
		doLine(h, "DEL q")
	}
}

func TestMovesAndRenamesCannotOutgrowTheLimit(t *testing.T) {
	const limit = 1 << 20
	for _, line := range []string{"LMOVE q0 %[2]s%[1]d LEFT RIGHT", "RENAME q%d %s%[1]d"} {
		h, keys := fsmtest.New(t), 0
		h.Stamp.MaxMemory = limit
		fill(h, func() string { keys++; return fmt.Sprint("q", keys-1) })
		for i := range 40 {
			doLine(h, fmt.Sprintf(line, i, strings.Repeat("k", 10_000)))
		}
		if size := h.Stats().Bytes; size > limit+limit/8 || size < limit+limit/32 {
			t.Errorf("after %s the data takes %d bytes", line, size)
		}
	}
}

func TestFailuresAreBoundedForEachQueueAndInTotal(t *testing.T) {
	h := fsmtest.New(t)
	h.Stamp.MaxMemory = 32 << 20
	failOnce := func(key, reason string) {
		do(h, "RPUSH", key, strings.Repeat("e", 2000))
		receipts, _ := reserved(do(h, "Q.RESERVE", "1", key, "LEASE", "1"))
		do(h, "Q.NACK", key, receipts[0], "REASON", reason)
		do(h, "DEL", key)
	}
	for _, reason := range numbers(0, 200) {
		failOnce("q", reason)
	}
	const perRecord = 9 // The names and the strings of one record.
	records := command.BulkStrings(doLine(h, "Q.FAILURES q COUNT 999"))
	if len(records) != failures.PerQueue*perRecord || string(records[2]) != "199" || len(records[7]) != failures.MaxElementBytes {
		t.Fatalf("got %d strings, starting with %q", len(records), records[:perRecord])
	}
	for _, key := range numbers(0, 500) {
		failOnce(key, strings.Repeat("r", 5000))
	}
	if size := h.Stats().Bytes; size > h.Stamp.MaxMemory/64 || size < h.Stamp.MaxMemory/128 {
		t.Errorf("the records take %d bytes", size)
	}
	h.Expect(1, fsmtest.RunOf("Q.FAILURES q"), "1 done []")
	fsmtest.CheckRoundTrip(t, h.Machine)
}

func TestPagesShowEachJobOnceWhileOthersComeAndGo(t *testing.T) {
	h := fsmtest.New(t)
	for i := range 200 {
		doLine(h, fmt.Sprint("Q.PUSH q ", i, " DELAY ", 1000+i/30))
	}
	var got []string
	for cursor := "0"; ; {
		page := command.BulkStrings(doLine(h, "Q.JOBS q DELAYED "+cursor+" COUNT 7"))
		for job := range slices.Chunk(page[1:], 8) {
			got = append(got, string(job[3]))
			do(h, "Q.CANCEL", "q", string(job[1]))
		}
		if cursor = string(page[0]); cursor == "0" {
			break
		}
		doLine(h, "Q.PUSH q earlier DELAY 5")
	}
	expectElements(t, got, numbers(0, 200))
}

func TestAScriptThatIsUndoneLeavesNoTraceOfItsQueueCommands(t *testing.T) {
	digestAfter := func(script string) string {
		h := fsmtest.New(t)
		doLine(h, "RPUSH a x y")
		h.Stamp.NowMs += 5000
		if reply := do(h, "EVAL", script+" local s = 'x' while true do s = s .. s end", "0"); reply[0] != '-' {
			t.Fatalf("got %q", reply)
		}
		doLine(h, "SCRIPT FLUSH")
		return h.View().Digest()
	}
	if digestAfter("") != digestAfter(`redis.call('RPUSH', 'a', 'z')
		redis.call('Q.NACK', 'a', redis.call('Q.RESERVE', 2, 'a', 'b', 'LEASE', 9, 'FAIR')[1][2])`) {
		t.Error("the states differ")
	}
}
