package console

import (
	"strconv"
	"testing"
	"time"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/queuewatch"
)

func TestRatesIgnoreWhatCameBeforeAndSurviveARestartOfTheTotals(t *testing.T) {
	h, now, id := newHistory(), time.Now(), queuewatch.ID{Key: "q"}
	h.want(now, id)
	for _, step := range []struct {
		in, out int64
		want    rates
	}{{1000, 900, rates{}}, {1020, 910, rates{10, 5}}, {0, 0, rates{5, 30}}, {10, 0, rates{5, 20}}} {
		now = now.Add(2 * time.Second)
		h.add(now, fsm.Jobs{}, []queuewatch.Queue{{ID: id, Ready: step.in - step.out, In: step.in, Out: step.out}})
		if got, all := h.ratesOf(id), h.cluster.rates(); got != step.want || all != step.want {
			t.Errorf("at %d in and %d out, the rates are %v and the cluster's %v, want %v", step.in, step.out, got, all, step.want)
		}
	}
}

func TestHistoryIsBoundedAndKeepsWhatWasWantedLast(t *testing.T) {
	h, now := newHistory(), time.Now()
	for i := range 2 * maxRecorded {
		now = now.Add(time.Millisecond)
		h.want(now, queuewatch.ID{Key: strconv.Itoa(i)})
		h.add(now, fsm.Jobs{}, nil)
	}
	if len(h.recording(now)) != maxRecorded || h.queues[queuewatch.ID{Key: strconv.Itoa(maxRecorded)}] == nil || len(h.cluster) != maxSamples {
		t.Errorf("%d queues are recorded, and %d samples kept", len(h.queues), len(h.cluster))
	}
	if left := h.recording(now.Add(keepFor + time.Second)); len(left) > 0 {
		t.Errorf("%d queues that nobody wants are still recorded", len(left))
	}
}
