package queuewatch

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/raftlist/raftlist/internal/fsmtest"
	"github.com/raftlist/raftlist/internal/keyspace"
)

// A fixture is a watcher of a bare state machine, on that machine's clock.
type fixture struct {
	*Watcher
	t       testing.TB
	machine *fsmtest.Harness
	client  uint64
}

func newFixture(t testing.TB) *fixture {
	h := fsmtest.New(t)
	w := New(h.Inspect, func() time.Time { return time.UnixMilli(h.Stamp.NowMs) })
	t.Cleanup(w.Close)
	w.Count(ID{})
	return &fixture{Watcher: w, t: t, machine: h}
}

func (f *fixture) run(lines ...string) {
	f.client++
	f.machine.Submit(fsmtest.BatchOf(f.client, fsmtest.RunOf(lines...)))
}

// repeat runs a command for each number below n.
func (f *fixture) repeat(n int, format string) {
	for first := 0; first < n; first += 1000 {
		var lines []string
		for i := first; i < min(first+1000, n); i++ {
			lines = append(lines, fmt.Sprintf(format, i))
		}
		f.run(lines...)
	}
}

func (f *fixture) pass(d time.Duration) { f.machine.Stamp.NowMs += d.Milliseconds() }

func (f *fixture) find(query Query) Found {
	f.t.Helper()
	found, err := f.Find(f.t.Context(), query)
	if err != nil {
		f.t.Fatal(err)
	}
	return found
}

func (f *fixture) expectFound(query Query, want string) {
	f.t.Helper()
	var keys []string
	for _, id := range f.find(query).IDs {
		keys = append(keys, id.Key)
	}
	if got := strings.Join(keys, " "); got != want {
		f.t.Errorf("%+v finds %q, want %q", query, got, want)
	}
}

func TestFindChoosesAndOrdersQueues(t *testing.T) {
	f := newFixture(t)
	f.run("RPUSH sms a", "RPUSH mail a b c", "Q.PUSH Mail:later a DELAY 1000", "SET mailbox v", "RPUSH "+strings.Repeat("m", MaxKeyBytes+1)+" a")
	f.run("BLPOP idle 0")
	f.run("BLPOP idle 0")

	f.expectFound(Query{}, "Mail:later idle mail sms")
	f.expectFound(Query{By: ByJobs}, "mail Mail:later sms idle")
	f.expectFound(Query{By: ByJobs, Reverse: true}, "idle sms Mail:later mail")
	f.expectFound(Query{Containing: "MAIL"}, "Mail:later mail")
	f.expectFound(Query{Pattern: "m*"}, "mail")
	if found, idle := f.find(Query{}), f.Count(ID{0, "idle"})[0]; found.Unlisted != 1 || idle.Waiting != 2 {
		t.Errorf("%d lists are unlisted and %d consumers wait, want 1 and 2", found.Unlisted, idle.Waiting)
	}
}

func TestAmongManyKeysAResultIsReusedAndThenRenewed(t *testing.T) {
	f := newFixture(t)
	const lists = cheapKeys + 1
	f.repeat(lists, "RPUSH q%05d a")
	f.run("RPUSH q07777 b")
	before := f.machine.View().Digest()
	query := Query{By: ByJobs}
	found := f.find(query)
	if found.Matched != lists || len(found.IDs) != MaxFound || found.IDs[0].Key != "q07777" || found.IDs[MaxFound-1].Key != "q00998" {
		t.Fatalf("found %d of %d, from %v to %v", len(found.IDs), found.Matched, found.IDs[0], found.IDs[len(found.IDs)-1])
	}
	if f.machine.View().Digest() != before {
		t.Error("the search changed the state")
	}

	f.run("RPUSH new a b c")
	f.find(query)
	f.scanning.Wait()
	if got := f.find(query).Matched; got != lists {
		t.Errorf("a fresh result was renewed, and has %d matches", got)
	}
	f.pass(time.Hour)
	if got := f.find(query).Matched; got != lists {
		t.Errorf("the caller waited for a stale result to be renewed, and has %d matches", got)
	}
	f.scanning.Wait()
	if got := f.find(query).IDs[0].Key; got != "new" {
		t.Errorf("the renewed result begins with %s", got)
	}
}

func TestTotalsOutlastAnEmptiedQueueForAWhile(t *testing.T) {
	f := newFixture(t)
	f.run("RPUSH q a b", "LPOP q 2")
	f.run("BLPOP q 0")
	f.run("RPUSH q c")
	f.machine.Reload()
	f.Count(ID{})
	f.run("RPUSH q d", "LPOP q", "RPUSH q e f", "LPOP q")
	f.pass(time.Hour)
	if q := f.Measure(ID{0, "q"})[0]; q.In != 6 || q.Out != 5 || (time.Duration(q.OldestMs)*time.Millisecond-time.Hour).Abs() > time.Second {
		t.Errorf("got %+v, want 6 in, 5 out and an age of an hour", q)
	}
	f.run("LPOP q")
	for range emptiedFor / time.Minute {
		f.pass(time.Minute)
		f.expectFound(Query{}, "q")
	}
	for range 2 {
		f.pass(time.Minute)
		f.find(Query{})
	}
	f.expectFound(Query{}, "")
}

func TestShortLivedListsDoNotCrowdOutAQueue(t *testing.T) {
	f := newFixture(t)
	f.repeat(2*maxEmptied, "RPUSH reply:%d a")
	f.run("PDEL *")
	if got := f.find(Query{}).Matched; got != maxEmptied {
		t.Errorf("%d emptied lists are remembered", got)
	}
	for range 2 {
		f.pass(sweepEvery)
		f.Count(ID{})
	}
	f.run("RPUSH q a", "LPOP q")
	f.expectFound(Query{}, "q")
}

func TestPagesListEveryJobOnceAndInOrder(t *testing.T) {
	f := newFixture(t)
	const jobs = 2*pageSize + 1
	f.repeat(jobs, "Q.PUSH q %d DELAY 60000")
	f.repeat(jobs, "RPUSH q %d")
	f.run("Q.RESERVE 1 q LEASE 1 COUNT 99")
	f.pass(time.Second)
	f.run("Q.RESERVE 1 q LEASE 60000 COUNT 99 WORKER w")
	f.repeat(jobs, "RPUSH q %d")
	before := f.machine.View().Digest()

	var want []int
	for i := range jobs {
		want = append(want, i)
	}
	for _, part := range []Part{Ready, Delayed, Reserved, Failures} {
		var got []int
		for cursor, more := "", true; more; more = cursor != "" {
			page, err := f.Page(ID{0, "q"}, part, cursor)
			if err != nil || len(page.Jobs) > pageSize {
				t.Fatalf("a page has %d jobs: %v", len(page.Jobs), err)
			}
			for _, j := range page.Jobs {
				n, _ := strconv.Atoi(string(j.Element.Start))
				got = append(got, n)
			}
			cursor = page.Next
		}
		if part == Failures { // They all failed at once.
			slices.Sort(got)
		}
		if !slices.Equal(got, want) {
			t.Errorf("part %d has %v", part, got)
		}
	}
	if f.machine.View().Digest() != before {
		t.Error("reading changed the state")
	}
}

func TestAPageCutsLargeElementsAndLeavesAPlainListPlain(t *testing.T) {
	f := newFixture(t)
	f.run("RPUSH q " + strings.Repeat("x", 1<<20))
	before := f.machine.View().Digest()
	if page, _ := f.Page(ID{0, "q"}, Delayed, ""); len(page.Jobs) > 0 || f.machine.View().Digest() != before {
		t.Errorf("the list has changed, or has the delayed jobs %v", page.Jobs)
	}
	page, _ := f.Page(ID{0, "q"}, Ready, "")
	if e := page.Jobs[0].Element; e.Size != 1<<20 || !bytes.Equal(e.Start, bytes.Repeat([]byte("x"), MaxExcerpt)) {
		t.Errorf("got %d bytes of %d", len(e.Start), e.Size)
	}
}

// BenchmarkFindAmongAMillionLists also reports the longest time for which a command would have waited.
func BenchmarkFindAmongAMillionLists(b *testing.B) {
	f := newFixture(b)
	f.repeat(1_000_000, "RPUSH queue:%d a")
	for name, query := range map[string]Query{"longest": {By: ByJobs}, "search": {By: ByJobs, Containing: "77777"}} {
		b.Run(name, func(b *testing.B) {
			var holds []time.Duration
			f.inspector = func(read func(*keyspace.Keyspace)) {
				began := time.Now()
				f.machine.Inspect(read)
				holds = append(holds, time.Since(began))
			}
			for b.Loop() {
				clear(f.searches.kept)
				f.find(query)
			}
			slices.Sort(holds)
			b.ReportMetric(float64(holds[len(holds)/2].Microseconds()), "µs/median-hold")
			b.ReportMetric(float64(holds[len(holds)-1].Microseconds()), "µs/longest-hold")
		})
	}
}
