package monitoring

import (
	"net"
	"net/http"
	"testing"

	"github.com/hashicorp/go-hclog"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/internal/connlimit"
	tc "github.com/raftlist/raftlist/internal/testcluster"
	"github.com/raftlist/raftlist/server"
)

func TestReadinessAndMetricsFollowTheClusterThroughFailures(t *testing.T) {
	t.Parallel()
	c := tc.New(t, 3)
	sites := map[*tc.Node]site{}
	for _, node := range c.Nodes {
		sites[node] = watch(t, node)
	}
	first := c.Nodes[0]
	first.Start()
	sites[first].await("/healthz", http.StatusOK)
	sites[first].await("/readyz", http.StatusServiceUnavailable)
	sites[first].awaitSamples(map[string]float64{"raftlist_ready": 0, "raftlist_elections_total": 0})

	c.StartAll()
	for _, s := range sites {
		s.await("/readyz", http.StatusOK)
		s.awaitSamples(map[string]float64{"raftlist_ready": 1, "raftlist_voters": 3, "raftlist_voters_reachable": 3, "raftlist_lag_entries": 0})
	}
	follower := c.Followers()[0]
	if reply := follower.Dial().Do("RPUSH", "q", "a"); reply != tc.Int(1) {
		t.Fatalf("RPUSH answered %q", reply)
	}
	before := sites[follower].scrape()
	if before["raftlist_commit_duration_seconds_count"] != 1 {
		t.Errorf("a follower timed %v commits, want 1", before["raftlist_commit_duration_seconds_count"])
	}

	dead := c.Leader()
	dead.Kill()
	leader := c.Leader()
	sites[leader].awaitSamples(map[string]float64{
		`raftlist_role{role="leader"}`: 1, `raftlist_role{role="follower"}`: 0, "raftlist_ready": 1, "raftlist_voters_reachable": 2,
		`raftlist_member_reachable{member="` + dead.ID + `"}`: 0, `raftlist_member_reachable{member="` + leader.ID + `"}`: 1,
	})
	after := sites[leader].scrape()
	if after["raftlist_term"] <= before["raftlist_term"] || after["raftlist_elections_total"] < 2 {
		t.Errorf("after a failover from term %v: term %v, %v elections", before["raftlist_term"], after["raftlist_term"], after["raftlist_elections_total"])
	}

	c.Followers()[0].Kill()
	sites[leader].await("/readyz", http.StatusServiceUnavailable)
	sites[leader].await("/healthz", http.StatusOK)
}

// A process passes through these states too quickly to be caught in them.
func TestANodeIsAliveButNotReadyWhileItStartsAndStops(t *testing.T) {
	t.Parallel()
	listen := func() net.Listener {
		listener, err := net.Listen("tcp", tc.Loopback(0))
		if err != nil {
			t.Fatal(err)
		}
		return listener
	}
	listener := listen()
	monitor, s := server.StartMonitor(listener, hclog.NewNullLogger()), site{t, listener.Addr().String()}
	defer monitor.Close()
	s.await("/healthz", http.StatusOK)
	s.await("/readyz", http.StatusServiceUnavailable)

	node, err := cluster.Start(cluster.Config{ID: "n1", Dir: t.TempDir(), PeerListen: tc.Loopback(0)})
	if err != nil {
		t.Fatal(err)
	}
	defer node.Close() //nolint:errcheck // Its data is thrown away.
	srv := server.Serve(node, server.Config{Listener: listen()})
	defer srv.Shutdown()
	monitor.Watch(srv)
	s.await("/readyz", http.StatusOK)

	node.Handover()
	s.await("/readyz", http.StatusServiceUnavailable)
	s.await("/healthz", http.StatusOK)
}

func TestSilentConnectionsToTheHTTPPortAreBoundedAndDoNotHoldUpAStop(t *testing.T) {
	t.Parallel()
	node, s := startWatched(t)
	oldest := tc.Dial(t, s.addr)
	for range connlimit.ProcessShares().HTTP {
		tc.Dial(t, s.addr)
	}
	if _, err := s.get("/healthz", http.StatusOK); err != nil {
		t.Error(err)
	}
	if err := oldest.TryWrite("GET /healthz HTTP/1.0\r\n\r\n"); err == nil {
		oldest.ExpectClosed()
	}
	node.Stop()
}
