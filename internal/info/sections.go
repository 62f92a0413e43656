package info

import (
	"fmt"
	"maps"
	"net"
	"os"
	"runtime"
	"runtime/metrics"
	"slices"
	"strconv"
	"syscall"
	"time"

	"github.com/raftlist/raftlist/internal/topology"
)

func (r *report) server() {
	r.field("redis_version", RedisVersion)
	r.field("raftlist_version", r.count.Version)
	r.field("redis_mode", r.Mode())
	r.field("os", runtime.GOOS+" "+runtime.GOARCH)
	r.number("arch_bits", strconv.IntSize)
	r.number("process_id", int64(os.Getpid()))
	r.field("run_id", r.runID)
	if addr, ok := r.addr.(*net.TCPAddr); ok {
		r.number("tcp_port", int64(addr.Port))
	}
	r.number("server_time_usec", time.Now().UnixMicro())
	uptime := time.Since(r.started)
	r.number("uptime_in_seconds", int64(uptime/time.Second))
	r.number("uptime_in_days", int64(uptime/(24*time.Hour)))
}

func (r *report) clients() {
	r.number("connected_clients", r.count.Clients.Connected())
	r.number("maxclients", int64(r.count.Clients.MaxClients))
	r.number("blocked_clients", r.count.Blocked.Load())
}

func (r *report) memory() {
	// Unlike runtime.ReadMemStats, this does not stop the world.
	samples := []metrics.Sample{
		{Name: "/memory/classes/heap/objects:bytes"},
		{Name: "/memory/classes/total:bytes"},
		{Name: "/memory/classes/heap/released:bytes"},
	}
	metrics.Read(samples)
	r.size("used_memory", int64(samples[0].Value.Uint64()))
	// What the runtime holds of the system's memory is the nearest portable figure.
	r.size("used_memory_rss", int64(samples[1].Value.Uint64()-samples[2].Value.Uint64()))
	r.number("used_memory_dataset", r.status.Data.Bytes)
	r.size("maxmemory", r.status.MaxMemory)
	r.field("maxmemory_policy", evictionPolicy)
}

// persistence never reports loading. A node that is catching up serves its
// clients through the leader, and some clients would wait for the flag to clear.
func (r *report) persistence() {
	r.number("loading", 0)
	r.number("aof_enabled", 1) // The Raft log is one.
}

func (r *report) stats() {
	r.number("total_connections_received", r.count.Accepted.Load())
	r.number("total_commands_processed", r.count.Commands.Load())
	r.number("rejected_connections", r.count.Clients.Rejected())
	r.number("evicted_keys", 0)
	names, patterns := r.node.Subscribed()
	r.number("pubsub_channels", int64(names))
	r.number("pubsub_patterns", int64(patterns))
	var errors int64
	for _, count := range r.count.Errors() {
		errors += count
	}
	r.number("total_error_replies", errors)
}

// replication gives applied indexes where Redis has offsets.
func (r *report) replication() {
	t := topology.Of(r.node.Members())
	if r.status.State == "leader" {
		followers := t.Followers()
		r.field("role", "master")
		r.number("connected_slaves", int64(len(followers)))
		for i, f := range followers {
			r.field(fmt.Sprintf("slave%d", i), fmt.Sprintf("ip=%s,port=%s,state=online,offset=%d", f.Host, f.Port, f.AppliedIndex))
		}
		r.unsigned("master_repl_offset", r.status.AppliedIndex)
		return
	}
	r.field("role", "slave")
	if leader, ok := t.Leader(); ok {
		r.field("master_host", leader.Host)
		r.field("master_port", leader.Port)
	}
	link := "up"
	if r.status.LeaderID == "" {
		link = "down"
	}
	r.field("master_link_status", link)
	r.unsigned("slave_repl_offset", r.status.AppliedIndex)
	r.number("slave_read_only", 0)
	r.number("connected_slaves", 0)
}

func (r *report) cpu() {
	var usage syscall.Rusage
	if syscall.Getrusage(syscall.RUSAGE_SELF, &usage) == nil {
		r.field("used_cpu_sys", fmt.Sprintf("%d.%06d", usage.Stime.Sec, usage.Stime.Usec))
		r.field("used_cpu_user", fmt.Sprintf("%d.%06d", usage.Utime.Sec, usage.Utime.Usec))
	}
}

func (r *report) commandStats() {
	for _, name := range slices.Sorted(maps.Keys(r.count.ByCommand)) {
		n := r.count.ByCommand[name]
		calls, rejected, usec := n.Calls.Load(), n.Rejected.Load(), n.Nanos.Load()/1000
		if calls+rejected > 0 {
			r.field("cmdstat_"+name, fmt.Sprintf("calls=%d,usec=%d,usec_per_call=%.2f,rejected_calls=%d,failed_calls=%d",
				calls, usec, float64(usec)/float64(max(1, calls)), rejected, n.Failed.Load()))
		}
	}
}

func (r *report) errorStats() {
	for prefix, count := range r.count.Errors() {
		if count > 0 {
			r.field("errorstat_"+prefix, fmt.Sprintf("count=%d", count))
		}
	}
}

func (r *report) cluster() { r.number("cluster_enabled", 0) }

func (r *report) raft() {
	r.field("raft_node_id", r.status.ID)
	r.field("raft_cluster_id", r.status.Cluster)
	r.field("raft_state", r.status.State)
	r.field("raft_leader_id", r.status.LeaderID)
	r.unsigned("raft_term", r.status.Term)
	r.unsigned("raft_commit_index", r.status.CommitIndex)
	r.unsigned("raft_applied_index", r.status.AppliedIndex)
	r.number("raft_voters", int64(r.status.Voters))
	r.number("raft_active_version", int64(r.node.Version()))
	for i, m := range r.node.Members() {
		r.field(fmt.Sprintf("raft_member%d", i), fmt.Sprintf("id=%s,build=%s,max_version=%d,hold_version=%t", m.ID, m.Build, m.MaxVersion, m.HoldVersion))
	}
}

// keyspace has avg_ttl because parsers expect it. Zero is how Redis says unknown.
func (r *report) keyspace() {
	for db, keys := range r.status.Data.Keys {
		if keys > 0 {
			r.field(fmt.Sprintf("db%d", db), fmt.Sprintf("keys=%d,expires=%d,avg_ttl=0", keys, r.status.Data.Expires[db]))
		}
	}
}
