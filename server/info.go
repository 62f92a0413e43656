package server

import (
	"crypto/rand"
	"encoding/hex"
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

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/internal/resp"
)

// redisVersion is the release whose behaviour the commands follow. Clients
// parse it to choose features, so it stays three plain numbers.
const redisVersion = "7.2.0"

// A report is the text of one INFO reply. All of it is local to this node, so
// that it can be had without a leader.
type report struct {
	srv    *Server
	status cluster.Status
	text   []byte
}

// onRequest is the one section that is not among the default ones.
const onRequest = "Commandstats"

var sections = []struct {
	title string
	write func(*report)
}{
	{"Server", (*report).server},
	{"Clients", (*report).clients},
	{"Memory", (*report).memory},
	{"Persistence", (*report).persistence},
	{"Stats", (*report).stats},
	{"Replication", (*report).replication},
	{"CPU", (*report).cpu},
	{onRequest, (*report).commandStats},
	{"Errorstats", (*report).errorStats},
	{"Cluster", (*report).cluster},
	{"Raft", (*report).raft},
	{"Keyspace", (*report).keyspace},
}

// INFO [section ...]
func info(c *conn, dst []byte, args [][]byte) []byte {
	named := func(word string) bool {
		return slices.ContainsFunc(args[1:], func(arg []byte) bool { return isWord(arg, word) })
	}
	all, usual := named("all") || named("everything"), len(args) == 1 || named("default")
	r := report{srv: c.srv, status: c.srv.node.Status()}
	for _, section := range sections {
		if wanted := all || named(section.title) || usual && section.title != onRequest; !wanted {
			continue
		}
		if len(r.text) > 0 {
			r.text = append(r.text, "\r\n"...)
		}
		r.text = append(r.text, "# "+section.title+"\r\n"...)
		section.write(&r)
	}
	return resp.AppendText(dst, r.text, c.resp3)
}

func (r *report) field(name, value string) {
	r.text = append(r.text, name+":"+value+"\r\n"...)
}

func (r *report) number(name string, value int64) { r.field(name, strconv.FormatInt(value, 10)) }

func (r *report) unsigned(name string, value uint64) { r.field(name, strconv.FormatUint(value, 10)) }

// size gives a number of bytes twice, the second time for people.
func (r *report) size(name string, bytes int64) {
	r.number(name, bytes)
	human := fmt.Sprintf("%dB", bytes)
	for i, unit := range "KMGT" {
		if scale := int64(1) << (10 * (i + 1)); bytes >= scale {
			human = fmt.Sprintf("%.2f%c", float64(bytes)/float64(scale), unit)
		}
	}
	r.field(name+"_human", human)
}

// newRunID returns the name by which monitors tell that the process restarted.
func newRunID() string {
	var id [20]byte
	_, _ = rand.Read(id[:]) // It never fails.
	return hex.EncodeToString(id[:])
}

func (r *report) server() {
	r.field("redis_version", redisVersion)
	r.field("raftlist_version", r.srv.cfg.Version)
	r.field("redis_mode", "standalone")
	r.field("os", runtime.GOOS+" "+runtime.GOARCH)
	r.number("arch_bits", strconv.IntSize)
	r.number("process_id", int64(os.Getpid()))
	r.field("run_id", r.srv.runID)
	if addr, ok := r.srv.cfg.Listener.Addr().(*net.TCPAddr); ok {
		r.number("tcp_port", int64(addr.Port))
	}
	r.number("server_time_usec", time.Now().UnixMicro())
	uptime := time.Since(r.srv.started)
	r.number("uptime_in_seconds", int64(uptime/time.Second))
	r.number("uptime_in_days", int64(uptime/(24*time.Hour)))
}

func (r *report) clients() {
	r.number("connected_clients", r.srv.count.connected.Load())
	r.number("maxclients", int64(r.srv.limits.clients))
	r.number("blocked_clients", r.srv.count.blocked.Load())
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
	r.number("total_connections_received", r.srv.count.accepted.Load())
	r.number("total_commands_processed", r.srv.count.commands.Load())
	r.number("rejected_connections", r.srv.count.rejected.Load())
	r.number("evicted_keys", 0)
	var errors int64
	for kind := range errorPrefixes {
		errors += r.srv.count.byError[kind].Load()
	}
	r.number("total_error_replies", errors)
}

// replication gives applied indexes where Redis has offsets.
func (r *report) replication() {
	t := r.srv.topology()
	if r.status.State == "leader" {
		followers := t.followers()
		r.field("role", "master")
		r.number("connected_slaves", int64(len(followers)))
		for i, f := range followers {
			r.field(fmt.Sprintf("slave%d", i), fmt.Sprintf("ip=%s,port=%s,state=online,offset=%d", f.host, f.port, f.AppliedIndex))
		}
		r.unsigned("master_repl_offset", r.status.AppliedIndex)
		return
	}
	r.field("role", "slave")
	if leader, ok := t.find(isLeader); ok {
		r.field("master_host", leader.host)
		r.field("master_port", leader.port)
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
	for _, name := range slices.Sorted(maps.Keys(r.srv.count.byCommand)) {
		n := r.srv.count.byCommand[name]
		calls, rejected, usec := n.calls.Load(), n.rejected.Load(), n.nanos.Load()/1000
		if calls+rejected > 0 {
			r.field("cmdstat_"+name, fmt.Sprintf("calls=%d,usec=%d,usec_per_call=%.2f,rejected_calls=%d,failed_calls=%d",
				calls, usec, float64(usec)/float64(max(1, calls)), rejected, n.failed.Load()))
		}
	}
}

func (r *report) errorStats() {
	for kind, prefix := range errorPrefixes {
		if count := r.srv.count.byError[kind].Load(); count > 0 {
			r.field("errorstat_"+prefix, fmt.Sprintf("count=%d", count))
		}
	}
}

func (r *report) cluster() { r.number("cluster_enabled", 0) }

func (r *report) raft() {
	r.field("raft_node_id", r.status.ID)
	r.field("raft_state", r.status.State)
	r.field("raft_leader_id", r.status.LeaderID)
	r.unsigned("raft_term", r.status.Term)
	r.unsigned("raft_commit_index", r.status.CommitIndex)
	r.unsigned("raft_applied_index", r.status.AppliedIndex)
	r.number("raft_voters", int64(r.status.Voters))
}

// keyspace has avg_ttl because parsers expect it. Zero is how Redis says unknown.
func (r *report) keyspace() {
	for db, keys := range r.status.Data.Keys {
		if keys > 0 {
			r.field(fmt.Sprintf("db%d", db), fmt.Sprintf("keys=%d,expires=%d,avg_ttl=0", keys, r.status.Data.Expires[db]))
		}
	}
}
