package members_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/fsmtest"
)

// do runs a command through the log, and returns its reply.
func do(h *fsmtest.Harness, line string) []byte {
	var run fsm.Run
	args := make([][]byte, 0, strings.Count(line, " ")+1)
	for word := range strings.FieldsSeq(line) {
		args = append(args, []byte(word))
	}
	run.Add(0, false, fsm.Lookup(args[0]), args)
	return h.Submit(fsmtest.BatchOf(1, &run))[0].Replies[0]
}

// each repeats a format for the numbers below n.
func each(n int, format string) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, format, i)
	}
	return text.String()
}

func words(reply []byte) (found []string) {
	for _, b := range command.BulkStrings(reply) {
		found = append(found, string(b))
	}
	return found
}

func TestRandomMembersAreDistinctAndEvenlyDrawn(t *testing.T) {
	const size, taken, draws = 10, 3, 1000
	h := fsmtest.New(t)
	for _, line := range []string{"SPOP s 3", "SRANDMEMBER s 3", "SRANDMEMBER s -3"} {
		seen, repeats := map[string]int{}, 0
		for range draws {
			h.Stamp.NowMs++
			do(h, "SADD s"+each(size, " m%d"))
			drawn := words(do(h, line))
			for _, member := range drawn {
				seen[member]++
			}
			if len(slices.Compact(slices.Sorted(slices.Values(drawn)))) < taken {
				repeats++
			}
			if left := words(do(h, "SMEMBERS s")); line == "SPOP s 3" && (len(left) != size-taken || slices.ContainsFunc(drawn, func(m string) bool { return slices.Contains(left, m) })) {
				t.Fatalf("%s took %q and left %q", line, drawn, left)
			}
		}
		if (repeats > 0) != strings.Contains(line, "-") || len(seen) != size {
			t.Errorf("%s repeated a member %d times, and gave %v", line, repeats, seen)
		}
		for member, times := range seen {
			if times < 240 || times > 360 {
				t.Errorf("%s gave %s %d times, where 300 is expected", line, member, times)
			}
		}
	}
}

// Each page comes from a machine that has been restored, and members come and go between pages.
func TestAScanFindsWhatStaysExactlyOnce(t *testing.T) {
	const size = 600
	for _, c := range []struct{ add, remove, scan string }{
		{"SADD k", "SREM k", "SSCAN k"}, {"HSET k", "HDEL k", "HSCAN k"}, {"ZADD k", "ZREM k", "ZSCAN k"},
	} {
		entry := map[string]string{"SADD k": " m%d", "HSET k": " m%d v", "ZADD k": " 1 m%d"}[c.add]
		h, seen := fsmtest.New(t), map[string]int{}
		do(h, c.add+each(size, entry))
		for cursor, page := "0", 0; page == 0 || cursor != "0"; page++ {
			found := words(do(h, c.scan+" "+cursor+" COUNT 50"))
			for _, word := range found[1:] {
				seen[word]++
			}
			cursor = found[0]
			do(h, c.add+fmt.Sprintf(entry, size+page+1))
			do(h, c.remove+" m"+strconv.Itoa(size+page))
			h.Reload()
		}
		for i := range size {
			if times := seen["m"+strconv.Itoa(i)]; times != 1 {
				t.Fatalf("%s found m%d %d times", c.scan, i, times)
			}
		}
	}
}

func TestHugeWorkIsRefusedAndChangesNothing(t *testing.T) {
	const size, times = 2001, 1000
	h := fsmtest.New(t)
	do(h, "SADD s"+each(size, " m%d"))
	do(h, "ZUNIONSTORE z 1 s")
	do(h, "HSET h f "+strings.Repeat("x", 1<<20))
	do(h, "SADD long "+strings.Repeat("x", 2<<20))
	sets, zsets := strings.Repeat(" s", times), fmt.Sprint(" ", times, strings.Repeat(" z", times))
	before := h.Stats()
	for _, line := range []string{
		"SUNION" + sets, "SINTERSTORE z" + sets, "SDIFF" + sets, "SINTERCARD 1000" + sets, "SUNION" + strings.Repeat(" long", times),
		"ZUNIONSTORE s" + zsets, "ZINTER" + zsets, "ZDIFFSTORE s" + zsets, "ZINTERCARD" + zsets + " LIMIT 2001",
		"SRANDMEMBER s -2000001", "ZRANDMEMBER z -4611686018427387903 WITHSCORES",
	} {
		if reply := do(h, line); !strings.HasPrefix(string(reply), "-ERR the command would visit") {
			t.Errorf("%.30s was answered %.80q", line, reply)
		}
	}
	h.Stamp.MaxMemory = 64 << 20
	for _, line := range []string{"HMGET h" + strings.Repeat(" f", times), "HRANDFIELD h -1000 WITHVALUES", "SRANDMEMBER long -1000"} {
		if reply := do(h, line); !strings.HasPrefix(string(reply), "-OOM") {
			t.Errorf("%.30s was answered %.80q", line, reply)
		}
	}
	if after := h.Stats(); after.Bytes != before.Bytes {
		t.Errorf("the data went from %+v to %+v", before, after)
	}

	// These look as large, and are not.
	for line, want := range map[string]string{
		"ZINTERCARD" + zsets + " LIMIT 5":               ":5\r\n",
		"SINTERSTORE none none" + sets:                  ":0\r\n",
		"SDIFFSTORE d s" + strings.Repeat(" no", times): ":2001\r\n",
	} {
		if reply := do(h, line); string(reply) != want {
			t.Errorf("%.30s was answered %.80q, want %q", line, reply, want)
		}
	}
}

func TestMovesToNewKeysCannotTakeTheDataFarPastTheLimit(t *testing.T) {
	const size = 2000
	h := fsmtest.New(t)
	do(h, "SADD s"+each(size, " m%d"))
	h.Stamp.MaxMemory = h.Stats().Bytes
	moved := 0
	for string(do(h, fmt.Sprintf("SMOVE s to%d m%[1]d", moved))) == ":1\r\n" {
		moved++
	}
	if over := h.Stats().Bytes - h.Stamp.MaxMemory; moved == 0 || over > 64<<10 {
		t.Errorf("%d moves took the data %d bytes past the limit", moved, over)
	}
	if reply := do(h, fmt.Sprint("SMOVE s to0 m", moved)); string(reply) != ":1\r\n" {
		t.Errorf("a move to a key that exists was answered %q", reply)
	}
}

func TestAPipelineOfHeavyCommandsIsSpreadOverEntries(t *testing.T) {
	const sent = 50
	h := fsmtest.New(t)
	do(h, "SADD s"+each(1000, " m%d"))
	for times, all := range map[int]bool{1: true, 20: false} {
		lines := slices.Repeat([]string{"SINTERSTORE d" + strings.Repeat(" s", times)}, sent)
		if ran := len(h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf(lines...)))[0].Replies); ran == 0 || (ran == sent) != all {
			t.Errorf("one entry ran %d of %d intersections of %d sets", ran, sent, times)
		}
	}
}

// Each write moves one member from a to b, so a read of both must find them all.
func TestALongReadSeesOneMomentWhileWritesGoOn(t *testing.T) {
	const size, moves = command.LongRead + 1000, 500
	h := fsmtest.New(t)
	do(h, "SADD a"+each(size, " %d"))
	do(h, "ZUNIONSTORE z 1 a")
	do(h, "HSET h"+each(size, " %d v"))

	// A short read is answered before a long one that precedes it in the batch.
	for line, long := range map[string]bool{
		"SMEMBERS a": true, "SINTERCARD 2 a z2 LIMIT 1": false, "SINTERCARD 1 a": true, "SRANDMEMBER a -60000": true,
		"HVALS h": true, "HSCAN h 0 COUNT 60000 MATCH x": true, "HSCAN h 0": false,
		"ZRANGE z 0 -1": true, "ZRANGEBYSCORE z -inf inf LIMIT 50000 10": false, "ZCOUNT z -inf inf": false,
	} {
		batch := fsmtest.BatchOf(1, fsmtest.RunOf(line))
		batch.Add(2, fsmtest.RunOf("EXISTS a"))
		if results, err := h.Read(h.Stamp.NowMs, batch.Bytes()); err != nil || (results[0].Client == 2) != long {
			t.Errorf("%s was put off: %t; error %v", line, !long, err)
		}
	}

	var writer sync.WaitGroup
	defer writer.Wait()
	batch, now := fsmtest.BatchOf(1, fsmtest.RunOf("SCARD b", "SMEMBERS a")), h.Stamp.NowMs
	writer.Go(func() {
		for i := range moves {
			do(h, "SMOVE a b "+strconv.Itoa(i))
		}
	})
	for range 5 {
		results, err := h.Read(now, batch.Bytes())
		if err != nil {
			t.Fatal(err)
		}
		moved, left := results[0].Replies[0], len(command.BulkStrings(results[0].Replies[1]))
		if string(moved) != fmt.Sprintf(":%d\r\n", size-left) {
			t.Fatalf("%d members are left, but SCARD gave %q", left, moved)
		}
	}
}
