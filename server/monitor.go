package server

import (
	"net"

	"github.com/hashicorp/go-hclog"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/internal/credentials"
	"github.com/raftlist/raftlist/internal/monitor"
)

// A Monitor serves /healthz, /readyz and /metrics over HTTP. It starts before
// the node does, so that one with much data to load is not taken for dead.
type Monitor struct{ http *monitor.Monitor }

// StartMonitor answers on listener in the background, until [Monitor.Close].
func StartMonitor(listener net.Listener, log hclog.Logger) *Monitor {
	return &Monitor{monitor.Start(listener, log)}
}

// Observer returns what to put in the [cluster.Config] of the node to be watched.
func (m *Monitor) Observer() cluster.Observer { return m.http.Observer() }

// Watch names the server to report on. Call it once.
func (m *Monitor) Watch(s *Server) {
	m.http.Watch(monitor.Subject{Node: s.node, Stats: s.stats, Ready: s.ready})
}

// WatchQueues adds the figures and the names of the lists that match a pattern,
// unless that is empty. Call it once.
func (m *Monitor) WatchQueues(s *Server, pattern string) {
	if pattern != "" {
		m.http.WatchQueues(s.queues, pattern)
	}
}

// WatchLog reports the count of log lines that were lost. Call it once.
func (m *Monitor) WatchLog(dropped func() uint64) { m.http.WatchLog(dropped) }

// WatchCredentials reports on the node's certificates and reloads. Call it once.
func (m *Monitor) WatchCredentials(set *credentials.Set) { m.http.WatchCredentials(set) }

// Close closes the listener and every connection.
func (m *Monitor) Close() { m.http.Close() }
