package bench

import (
	"cmp"
	"errors"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

const mib = 1 << 20

func lpos(t *trial) {
	n, last := scaled(3_000_000), noise(small)
	t.fillList(n)
	t.check(tc.Int(n+1), "RPUSH", list, last)
	clients := []client{t.reader(n, "LPOS", list, last)}
	t.warmUp(clients)
	t.timed(clients)
}

// bitpos searches ones, since untouched zeros may all be one page of memory.
func bitpos(t *trial) {
	size, ones := scaled(64)*mib, strings.Repeat("\xff", mib)
	t.fill(size, mib, ":", func(round []byte, _, _ int) ([]byte, int) { return encode(round, "APPEND", "bits", ones), 1 })
	t.check(tc.Int(1), "SETBIT", "bits", strconv.Itoa(8*size-1), "0")
	t.settle()
	clients := []client{t.reader(8*size-1, "BITPOS", "bits", "0")}
	t.warmUp(clients)
	t.timed(clients)
}

func memory(t *trial) {
	n := scaled(3_000_000)
	t.fillList(n)
	t.recordMemory(n)
}

// recordMemory charges n items with all that the leader's process holds.
func (t *trial) recordMemory(n int) {
	time.Sleep(loadTime())
	t.record(rssEach, t.rssAnonBytes(t.addr)/float64(n))
	if t.system == redis {
		t.record(heapEach, t.info(t.addr, "used_memory")/float64(n))
	} else {
		t.record(heapEach, liveHeapBytes(t)/float64(n))
	}
}

var collection = regexp.MustCompile(`(?m)^gc \d+ .*->(\d+) MB,`)

// liveHeapBytes makes garbage until the leader has collected a few times. It
// takes the least that was left, since what is allocated during a cycle survives it.
func liveHeapBytes(t *trial) float64 {
	const cycles = 4
	leader, garbage := t.cluster.Leader(), noise(256<<10)
	traces := func() [][]string { return collection.FindAllStringSubmatch(leader.Output(), -1) }
	before := len(traces())
	tc.Eventually(t, func() error {
		for range 100 {
			t.check(tc.Bulk(garbage), "ECHO", garbage)
		}
		if len(traces()) < before+cycles {
			return errors.New("the leader has not collected its garbage")
		}
		return nil
	})
	var liveMiB []float64
	for _, trace := range traces()[before:] {
		live, err := strconv.ParseFloat(trace[1], 64)
		t.must(err)
		liveMiB = append(liveMiB, live+1) // The trace rounds down.
	}
	return slices.Min(liveMiB) * mib
}

// blocked has one producer feed each waiter in turn, which then waits again.
func blocked(waiters int) func(*trial) {
	return func(t *trial) {
		n := scaled(waiters)
		conns, pushes, pops := make([]*conn, n), make([][]byte, n), make([][]byte, n)
		for i := range n {
			key := list + strconv.Itoa(i)
			conns[i], pushes[i], pops[i] = t.dial(t.addr), encode(nil, "RPUSH", key, noise(small)), encode(nil, "BLPOP", key, "0")
			t.must(conns[i].send(pops[i]))
		}
		t.awaitBlocked(n)
		producer, i := t.dial(t.addr), 0
		clients := []client{func() (int, error) {
			i = (i + 1) % n
			if err := cmp.Or(producer.send(pushes[i]), producer.expectHeader(':', 1)); err != nil {
				return 0, err
			}
			return 1, cmp.Or(conns[i].expect("*", 1), conns[i].send(pops[i]))
		}}
		t.warmUp(clients)
		t.timed(clients)
		t.awaitBlocked(n)
		t.check(tc.Int(0), "DBSIZE")
		t.recordIdleCPU()
	}
}

func snapshot(t *trial) {
	t.fillListOf(scaled(1<<20), 1024)
	t.disturb(t.takeSnapshots)
}

// takeSnapshots asks all nodes at once, as their equal logs would have them do.
func (t *trial) takeSnapshots() {
	t.record(snapshotIn, secondsFor(func() { t.snapshotOn(t.nodes...) }))
	// Old snapshots and log entries may still be being deleted.
	time.Sleep(loadTime() / 2)
}

func growth(fill func(*trial, int), n int) func(*trial) {
	return func(t *trial) {
		fill(t, scaled(n))
		t.awaitRest()
		length, clients := t.do("LLEN", list), several(50, t.churner)
		t.warmUp(clients)
		// Among much data, collections and snapshots are rare and long. A short
		// load would meet one whole or miss them all.
		t.recordRate(t.drive(clients, func() { time.Sleep(30 * loadTime()) }))
		t.check(length, "LLEN", list)

		t.settle()
		t.awaitRest()
		var snapshots []float64
		for range 3 {
			t.check(tc.OK, "SET", "something new", "to snapshot")
			snapshots = append(snapshots, secondsFor(func() { t.snapshotOn(t.addr) }))
		}
		t.record(snapshotIn, median(snapshots))

		follower := t.cluster.Followers()[0]
		rejoin := func() {
			follower.Start()
			t.awaitCaughtUp(follower)
			follower.WaitForInfo("db0", t.cluster.Leader().Info()["db0"])
		}
		follower.Kill()
		t.record(restartIn, secondsFor(rejoin))
		follower.Kill()
		follower.Wipe()
		t.record(catchUpIn, secondsFor(rejoin))
	}
}

func secondsFor(work func()) float64 {
	started := time.Now()
	work()
	return time.Since(started).Seconds()
}

// slowRead draws out the reading of one huge reply over the time of a load.
func slowRead(fill func(*trial, int), args ...string) func(*trial) {
	return func(t *trial) {
		const sips = 100
		n := scaled(3_000_000)
		fill(t, n)
		c := t.dial(t.addr)
		t.disturb(func() {
			t.must(c.send(encode(nil, args...)))
			t.must(c.expectHeader('*', n))
			for left, sip := n, n/sips+1; left > 0; left -= sip {
				time.Sleep(loadTime() / sips)
				t.must(c.expect("$", min(left, sip)))
			}
		})
	}
}

func steady(span time.Duration) func(*trial) {
	return func(t *trial) {
		const length = 1000
		t.fillList(length)
		var rss, disk []float64
		done := t.drive(several(50, t.churner), func() {
			for end := time.Now().Add(time.Duration(float64(span) * *scale)); len(rss) < 2 || time.Now().Before(end); {
				time.Sleep(500 * time.Millisecond)
				rss, disk = append(rss, t.most(t.rssAnonBytes)/mib), append(disk, fullestDiskBytes(t)/mib)
			}
		})
		t.check(tc.Int(length), "LLEN", list)
		t.recordRate(done)
		t.record(rssPeak, slices.Max(rss))
		t.record(diskPeak, slices.Max(disk))
		t.record(rssGrowth, peakGrowth(rss))
		t.record(diskGrowth, peakGrowth(disk))
	}
}

func fullestDiskBytes(t *trial) (most float64) {
	for _, node := range t.cluster.Nodes {
		var sum float64
		t.must(filepath.Walk(node.Dir, func(_ string, file fs.FileInfo, err error) error {
			if err == nil {
				sum += float64(file.Size())
			} else if !errors.Is(err, fs.ErrNotExist) { // Snapshots come and go.
				return err
			}
			return nil
		}))
		most = max(most, sum)
	}
	return most
}
