package monitor

import (
	"runtime"
	"slices"
	"strconv"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/internal/budget"
	"github.com/raftlist/raftlist/internal/stats"
	"github.com/raftlist/raftlist/internal/topology"
)

const metricPrefix = "raftlist_"

// A collector reads a server's state at each scrape, so nothing is counted
// twice and no command pays for it. No label's value comes from a client.
type collector struct{ Subject }

// Describe announces nothing, which lets each metric be declared where it is read.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	s, status, members := scrape{out}, c.Node.Status(), c.Node.Members()
	s.gauge("build_info", "Always 1. The labels name this node and its build.", 1,
		"node", status.ID, "version", c.Stats.Version, "goversion", runtime.Version())
	s.gauge("ready", "1 if /readyz succeeds.", oneIf(c.Ready()))
	s.raft(status, members)
	s.members(members)
	s.versions(c.Node.Version(), members)
	s.health(c.Node.Health(), members)
	s.data(status)
	s.budget(c.Node.Budget().Stats())
	s.disk(c.Node)
	s.gauge("last_backup_timestamp_seconds", "When this node was last told of a good backup; 0 if not since it started.", float64(c.Stats.BackupSavedAt.Load()))
	s.clients(c.Stats)
	s.commands(c.Stats)
}

// A scrape is one answer to /metrics. Its labels are names and values in turn.
type scrape struct{ out chan<- prometheus.Metric }

func (s scrape) gauge(name, help string, value float64, labels ...string) {
	s.send(prometheus.GaugeValue, name, help, value, labels)
}

func (s scrape) counter(name, help string, value int64, labels ...string) {
	s.send(prometheus.CounterValue, name, help, float64(value), labels)
}

func (s scrape) send(kind prometheus.ValueType, name, help string, value float64, labels []string) {
	named := prometheus.Labels{}
	for i := 0; i < len(labels); i += 2 {
		named[labels[i]] = labels[i+1]
	}
	desc := prometheus.NewDesc(metricPrefix+name, help, nil, named)
	metric, err := prometheus.NewConstMetric(desc, kind, value)
	if err != nil {
		metric = prometheus.NewInvalidMetric(desc, err)
	}
	s.out <- metric
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

func (s scrape) raft(status cluster.Status, members []cluster.Member) {
	for _, role := range []string{"leader", "follower", "candidate"} {
		s.gauge("role", "1 for this node's role, 0 for the others.", oneIf(status.State == role), "role", role)
	}
	s.gauge("term", "This node's Raft term.", float64(status.Term))
	s.gauge("commit_index", "The last entry that this node knows to be committed.", float64(status.CommitIndex))
	s.gauge("applied_index", "The last entry that this node has applied.", float64(status.AppliedIndex))

	// A follower's commit index stops at the end of its own log, so only the
	// other members can tell it how far behind it is.
	newest := status.CommitIndex
	for _, m := range members {
		if !m.Self {
			newest = max(newest, m.AppliedIndex)
		}
	}
	s.gauge("lag_entries", "Committed entries that this node knows of and has yet to apply.", float64(newest-status.AppliedIndex))
}

func (s scrape) members(members []cluster.Member) {
	voters := topology.CountVoters(members)
	s.gauge("voters", "Members that vote.", float64(voters.All))
	s.gauge("voters_reachable", "Voters that answer this node, itself included.", float64(voters.Reachable))
	reachable := map[string]bool{} // Two members share an ID while a wiped node replaces its old self.
	for _, m := range members {
		reachable[m.ID] = reachable[m.ID] || m.Reachable
	}
	for id, answers := range reachable {
		s.gauge("member_reachable", "1 if the member answers this node.", oneIf(answers), "member", id)
	}
}

func (s scrape) versions(active int, members []cluster.Member) {
	s.gauge("active_version", "The version by whose rules the cluster runs.", float64(active))
	running := map[string]cluster.Member{}
	for _, m := range members {
		if m.Reachable {
			running[m.ID] = m
		}
	}
	for id, m := range running {
		s.gauge("member_max_version", "The newest version that a running member's build knows.", float64(m.MaxVersion), "member", id, "build", m.Build)
	}
}

func (s scrape) health(health cluster.Health, members []cluster.Member) {
	s.gauge("commit_wait_seconds", "How long writes have lately waited at the leader to be committed.", health.CommitWait.Seconds())
	s.gauge("commits_stalled", "1 if that wait has reached --election-timeout.", oneIf(health.Stalled))
	stuck, failed := map[string]bool{}, map[cluster.Link]bool{}
	for _, m := range members {
		stuck[m.ID] = stuck[m.ID] || m.Stuck
		for _, to := range members {
			link := cluster.Link{From: m.ID, To: to.ID}
			failed[link] = slices.Contains(health.FailedLinks, link)
		}
	}
	for id, is := range stuck {
		s.gauge("member_stuck", "1 if the member answers and is behind, but applies nothing.", oneIf(is), "member", id)
	}
	for link, is := range failed {
		s.gauge("link_failed", "1 if one running member cannot connect to another.", oneIf(is), "from", link.From, "to", link.To)
	}
}

func (s scrape) data(status cluster.Status) {
	s.gauge("data_bytes", "Memory that the data takes, as counted against --max-memory.", float64(status.Data.Bytes))
	s.gauge("data_limit_bytes", "This node's --max-memory; 0 means no limit.", float64(status.MaxMemory))
	for db, keys := range status.Data.Keys {
		s.gauge("keys", "Keys in a database.", float64(keys), "db", strconv.Itoa(db))
	}
	jobs := status.Data.Jobs
	for state, count := range map[string]int64{"ready": jobs.Ready, "reserved": jobs.Reserved, "delayed": jobs.Delayed} {
		s.gauge("jobs", "Elements of all lists.", float64(count), "state", state)
	}
}

func (s scrape) budget(b budget.Stats) {
	s.gauge("budget_bytes", "Memory that the data leaves for requests and replies.", float64(b.Room))
	s.gauge("budget_reserved_bytes", "How much of that clients have reserved.", float64(b.Reserved))
	s.gauge("budget_waiting", "Clients that wait their turn for memory.", float64(b.Waiting))
	s.counter("budget_refused_total", "Requests that got -OOM after asking for memory.", b.Refused)
	s.counter("budget_evicted_total", "Clients that were closed because they stalled while they held memory.", b.Evicted)
}

// disk reports nothing if the directory cannot be examined: a zero would be
// taken for a measurement.
func (s scrape) disk(node *cluster.Node) {
	if disk, err := node.Disk(); err == nil {
		s.gauge("disk_used_bytes", "Size of the files in --dir.", float64(disk.Used))
		s.gauge("disk_free_bytes", "Space left on the file system of --dir.", float64(disk.Free))
		s.gauge("snapshot_bytes", "Size of the newest snapshot; 0 if there is none.", float64(disk.Snapshot))
	}
}

func (s scrape) clients(count *stats.Server) {
	s.gauge("clients_connected", "Client connections to this node.", float64(count.Clients.Connected()))
	s.gauge("clients_blocked", "This node's clients that wait in a blocking command.", float64(count.Blocked.Load()))
	s.gauge("clients_limit", "Most client connections that this node takes.", float64(count.Clients.MaxClients))
	s.counter("clients_rejected_total", "Connections turned away at the limit.", count.Clients.Rejected())
}

func (s scrape) commands(count *stats.Server) {
	for name, n := range count.ByCommand {
		if calls := n.Calls.Load(); calls > 0 {
			s.counter("commands_total", "Commands accepted from this node's clients.", calls, "command", name)
		}
	}
	// Every kind is there from the start, or an alert would miss its first increase.
	for prefix, n := range count.Errors() {
		s.counter("errors_total", "Error replies, by their first word.", n, "error", prefix)
	}
}
