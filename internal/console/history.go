package console

import (
	"context"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/queuewatch"
	"github.com/raftlist/raftlist/internal/wait"
)

const (
	sampleEvery = 2 * time.Second
	keepFor     = 5 * time.Minute
	maxSamples  = int(keepFor/sampleEvery) + 1
	// A rate is the mean over so many intervals, which steadies that of a slow queue.
	rateIntervals = 5

	// The longest queues are recorded unasked. The rest of the room is for those that somebody has looked at.
	maxUnasked  = 250
	maxRecorded = 500
)

// history holds the last minutes of the cluster and of some of its queues, so
// that a chart is full when it is opened.
type history struct {
	mu       sync.RWMutex // guards the fields below
	cluster  series
	queues   map[queuewatch.ID]*recorded
	partial  bool      // there are more queues than are recorded unasked
	lastRead time.Time // by a browser
}

type recorded struct {
	series
	latest queuewatch.Queue
	wanted time.Time
}

// A series is oldest first.
type series []sample

type sample struct {
	timeMs                   int64
	ready, delayed, reserved int64
	in, out                  int64 // running totals, which never fall
}

// A point is a sample as a chart takes it.
type point struct {
	TimeMs   int64 `json:"time_ms"`
	Ready    int64 `json:"ready"`
	Delayed  int64 `json:"delayed"`
	Reserved int64 `json:"reserved"`
	rates
}

// rates are in jobs a second.
type rates struct {
	In  float64 `json:"in_rate"`
	Out float64 `json:"out_rate"`
}

func newHistory() *history { return &history{queues: map[queuewatch.ID]*recorded{}} }

// record takes samples until ctx ends.
func (c *Console) record(ctx context.Context) {
	wait.Every(ctx, sampleEvery, func() {
		queues := c.cfg.Queues.Count(c.history.recording(time.Now())...)
		c.history.add(time.Now(), c.cfg.Node.Status().Data.Jobs, queues)
	})
}

// discover has the longest queues recorded. It leaves many keys alone while nobody looks.
func (c *Console) discover(ctx context.Context) {
	for costly := false; ctx.Err() == nil; wait.Sleep(ctx, sampleEvery, nil) {
		if costly && !c.history.readSince(time.Now().Add(-keepFor)) {
			continue
		}
		if found, err := c.cfg.Queues.Find(ctx, queuewatch.Query{By: queuewatch.ByJobs}); err == nil {
			costly = found.Costly
			c.history.wantLongest(time.Now(), found)
		}
	}
}

func (h *history) readSince(t time.Time) bool {
	h.mu.RLock()
	defer h.mu.RUnlock()
	return h.lastRead.After(t)
}

func (h *history) wantLongest(now time.Time, found queuewatch.Found) {
	h.want(now, found.IDs[:min(len(found.IDs), maxUnasked)]...)
	h.mu.Lock()
	defer h.mu.Unlock()
	h.partial = found.Matched > maxUnasked
}

// want has queues recorded for the next minutes, in place of those that were wanted longest ago.
func (h *history) want(now time.Time, ids ...queuewatch.ID) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, id := range ids {
		if h.queues[id] == nil {
			h.queues[id] = new(recorded)
		}
		h.queues[id].wanted = now
	}
	if excess := len(h.queues) - maxRecorded; excess > 0 {
		byAge := slices.SortedFunc(maps.Keys(h.queues), func(a, b queuewatch.ID) int { return h.queues[a].wanted.Compare(h.queues[b].wanted) })
		for _, id := range byAge[:excess] {
			delete(h.queues, id)
		}
	}
}

// recording drops the queues that are no longer wanted, and returns the others.
func (h *history) recording(now time.Time) []queuewatch.ID {
	h.mu.Lock()
	defer h.mu.Unlock()
	maps.DeleteFunc(h.queues, func(_ queuewatch.ID, r *recorded) bool { return now.Sub(r.wanted) > keepFor })
	return slices.Collect(maps.Keys(h.queues))
}

func (h *history) add(now time.Time, all fsm.Jobs, queues []queuewatch.Queue) {
	h.mu.Lock()
	defer h.mu.Unlock()
	var allIn, allOut int64
	for _, q := range queues {
		r := h.queues[q.ID]
		if r == nil {
			continue
		}
		var in, out int64
		if len(r.series) > 0 {
			in, out = traffic(r.latest, q)
		}
		r.add(now, fsm.Jobs{Ready: q.Ready, Delayed: q.Delayed, Reserved: q.Reserved}, in, out)
		r.latest, allIn, allOut = q, allIn+in, allOut+out
	}
	h.cluster.add(now, all, allIn, allOut)
}

// traffic returns how many jobs came and went between two measurements.
func traffic(before, now queuewatch.Queue) (in, out int64) {
	// The totals start again after a flush or a snapshot, and a swap brings those of another list.
	if now.In < before.In || now.Out < before.Out {
		return max(now.Jobs()-before.Jobs(), 0), max(before.Jobs()-now.Jobs(), 0)
	}
	return now.In - before.In, now.Out - before.Out
}

func (s *series) add(now time.Time, jobs fsm.Jobs, in, out int64) {
	if n := len(*s); n > 0 {
		in, out = in+(*s)[n-1].in, out+(*s)[n-1].out
	}
	if len(*s) == maxSamples {
		*s = slices.Delete(*s, 0, 1)
	}
	*s = append(*s, sample{now.UnixMilli(), jobs.Ready, jobs.Delayed, jobs.Reserved, in, out})
}

// rates returns those at the end of the series.
func (s series) rates() rates {
	if len(s) < 2 {
		return rates{}
	}
	first, last := s[max(len(s)-1-rateIntervals, 0)], s[len(s)-1]
	perSecond := func(jobs int64) float64 {
		return math.Round(100_000*float64(jobs)/float64(max(last.timeMs-first.timeMs, 1))) / 100
	}
	return rates{perSecond(last.in - first.in), perSecond(last.out - first.out)}
}

func (s series) points() []point {
	points := make([]point, len(s))
	for i, at := range s {
		// The first sample has no interval before it, and takes the rates of the one after.
		points[i] = point{at.timeMs, at.ready, at.delayed, at.reserved, s[:min(max(i+1, 2), len(s))].rates()}
	}
	return points
}

func (h *history) ofCluster() (points []point, partial bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.lastRead = time.Now()
	return h.cluster.points(), h.partial
}

// ofQueue returns a copy, which is empty if the queue is not recorded.
func (h *history) ofQueue(id queuewatch.ID) series {
	h.mu.RLock()
	defer h.mu.RUnlock()
	if r := h.queues[id]; r != nil {
		return slices.Clone(r.series)
	}
	return nil
}

func (h *history) ratesOf(id queuewatch.ID) rates {
	h.mu.RLock()
	defer h.mu.RUnlock()
	if r := h.queues[id]; r != nil {
		return r.rates()
	}
	return rates{}
}
