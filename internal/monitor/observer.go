package monitor

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// observer holds the metrics that cannot be read off the state at a scrape.
type observer struct {
	elections, logBytes           prometheus.Counter
	commit, batch, sync, snapshot prometheus.Histogram
}

func newObserver(registry prometheus.Registerer) *observer {
	add := promauto.With(registry)
	counter := func(name, help string) prometheus.Counter {
		return add.NewCounter(prometheus.CounterOpts{Name: metricPrefix + name, Help: help})
	}
	histogram := func(name, help string, buckets []float64) prometheus.Histogram {
		return add.NewHistogram(prometheus.HistogramOpts{Name: metricPrefix + name, Help: help, Buckets: buckets})
	}
	latencies := []float64{.0001, .00025, .0005, .001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5, 10}
	return &observer{
		elections: counter("elections_total", "Terms whose leader this node has learnt of."),
		logBytes:  counter("log_written_bytes_total", "Bytes appended to this node's log."),
		commit:    histogram("commit_duration_seconds", "Time from sending a batch of writes to having its results.", latencies),
		batch:     histogram("batch_commands", "Commands in a batch of writes.", prometheus.ExponentialBuckets(1, 4, 9)),
		sync:      histogram("sync_duration_seconds", "Time to append to this node's log and sync it.", latencies),
		snapshot:  histogram("snapshot_duration_seconds", "Time to take a snapshot.", []float64{.01, .1, 1, 10, 60, 600}),
	}
}

func (o *observer) Elected() { o.elections.Inc() }

func (o *observer) Committed(commands int, took time.Duration) {
	o.batch.Observe(float64(commands))
	o.commit.Observe(took.Seconds())
}

func (o *observer) Synced(_, bytes int, took time.Duration) {
	o.logBytes.Add(float64(bytes))
	o.sync.Observe(took.Seconds())
}

func (o *observer) Snapshotted(took time.Duration) { o.snapshot.Observe(took.Seconds()) }
