// Package monitor is a node's HTTP port: its health checks and its metrics.
package monitor

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/internal/connlimit"
	"github.com/raftlist/raftlist/internal/stats"
)

const (
	// maxScrapes leaves connections for the health checks if the disk hangs.
	maxScrapes = 8

	monitorReadTimeout  = 5 * time.Second
	monitorWriteTimeout = 10 * time.Second
	monitorHeaderBytes  = 16 << 10
)

// A Subject is the running node that a monitor reports on.
type Subject struct {
	Node  *cluster.Node
	Stats *stats.Server
	Ready func() bool
}

// A Monitor serves /healthz, /readyz and /metrics.
type Monitor struct {
	http     http.Server
	registry *prometheus.Registry
	observer *observer
	subject  atomic.Pointer[Subject] // nil until Watch
	serving  sync.WaitGroup
}

// Start answers on listener in the background, until [Monitor.Close].
func Start(listener net.Listener, log hclog.Logger) *Monitor {
	m := &Monitor{registry: prometheus.NewRegistry()}
	m.observer = newObserver(m.registry)
	m.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))

	routes := http.NewServeMux()
	routes.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	routes.HandleFunc("GET /readyz", m.readiness)
	routes.Handle("GET /metrics", promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{MaxRequestsInFlight: maxScrapes}))
	m.http = http.Server{
		Handler:        routes,
		ReadTimeout:    monitorReadTimeout,
		WriteTimeout:   monitorWriteTimeout,
		MaxHeaderBytes: monitorHeaderBytes,
		ConnState:      connlimit.LimitHTTP(connlimit.ProcessShares().HTTP),
		// Any stranger can provoke what net/http logs.
		ErrorLog: log.StandardLogger(&hclog.StandardLoggerOptions{ForceLevel: hclog.Debug}),
	}
	// Each connection serves one request, so an idle scraper holds none.
	m.http.SetKeepAlivesEnabled(false)
	m.serving.Go(func() {
		if err := m.http.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			log.Error("the HTTP port has failed", "address", listener.Addr().String(), "error", err)
		}
	})
	return m
}

// Observer returns what to put in the [cluster.Config] of the node to be watched.
func (m *Monitor) Observer() cluster.Observer { return m.observer }

// Watch names the node to report on. Call it once.
func (m *Monitor) Watch(s Subject) {
	m.registry.MustRegister(collector{s})
	m.subject.Store(&s)
}

// WatchLog reports the count of log lines that were lost. Call it once.
func (m *Monitor) WatchLog(dropped func() uint64) {
	m.registry.MustRegister(prometheus.NewCounterFunc(
		prometheus.CounterOpts{Name: metricPrefix + "log_lines_dropped_total", Help: "Log lines that standard error did not take."},
		func() float64 { return float64(dropped()) }))
}

// Close closes the listener and every connection.
func (m *Monitor) Close() {
	_ = m.http.Close()
	m.serving.Wait()
}

func (m *Monitor) readiness(w http.ResponseWriter, _ *http.Request) {
	switch s := m.subject.Load(); {
	case s == nil:
		http.Error(w, "starting", http.StatusServiceUnavailable)
	case !s.Ready():
		http.Error(w, "without a leader, or stopping", http.StatusServiceUnavailable)
	default:
		fmt.Fprintln(w, "ok")
	}
}
