package monitor

import (
	"context"
	"strconv"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/raftlist/raftlist/internal/queuewatch"
)

// A queueCollector reports on the lists whose names match a pattern. These are
// the only metrics with a client's bytes in them.
type queueCollector struct {
	queues  *queuewatch.Watcher
	pattern string
}

// WatchQueues adds the figures of the longest lists that match pattern. Call it once.
func (m *Monitor) WatchQueues(queues *queuewatch.Watcher, pattern string) {
	m.registry.MustRegister(queueCollector{queues, pattern})
}

func (queueCollector) Describe(chan<- *prometheus.Desc) {}

// Collect reports nothing if the search fails, rather than fail the whole scrape.
func (c queueCollector) Collect(out chan<- prometheus.Metric) {
	found, err := c.queues.Find(context.Background(), queuewatch.Query{Pattern: c.pattern, By: queuewatch.ByJobs})
	if err != nil {
		return
	}
	s := scrape{out}
	s.gauge("queues_matched", "Lists that match --queue-metrics, whether or not there is room to report them.", float64(found.Matched))
	for _, q := range c.queues.Measure(found.IDs...) {
		s.queue(q)
	}
}

func (s scrape) queue(q queuewatch.Queue) {
	db, name := strconv.Itoa(q.DB), queuewatch.Escape(q.Key)
	for state, count := range map[string]int64{"ready": q.Ready, "reserved": q.Reserved, "delayed": q.Delayed} {
		s.gauge("queue_jobs", "Jobs in a queue.", float64(count), "db", db, "queue", name, "state", state)
	}
	s.gauge("queue_consumers_waiting", "Clients of any node that are blocked on a queue.", float64(q.Waiting), "db", db, "queue", name)
	s.gauge("queue_oldest_job_age_seconds", "How long a queue's oldest ready job has waited.", float64(q.OldestMs)/1000, "db", db, "queue", name)
	s.counter("queue_jobs_in_total", "Jobs that have entered a queue.", q.In, "db", db, "queue", name)
	s.counter("queue_jobs_out_total", "Jobs that have left a queue.", q.Out, "db", db, "queue", name)
}
