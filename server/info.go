package server

import (
	"fmt"
	"net"
	"os"
	"runtime"
	"runtime/metrics"
	"slices"
	"strconv"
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
	{"Raft", (*report).raft},
	{"Keyspace", (*report).keyspace},
}

// INFO [section ...]
func info(c *conn, dst []byte, args [][]byte) []byte {
	named := func(word string) bool {
		return slices.ContainsFunc(args[1:], func(arg []byte) bool { return isWord(arg, word) })
	}
	all := len(args) == 1 || named("default") || named("all") || named("everything")
	r := report{srv: c.srv, status: c.srv.node.Status()}
	for _, section := range sections {
		if !all && !named(section.title) {
			continue
		}
		if len(r.text) > 0 {
			r.text = append(r.text, "\r\n"...)
		}
		r.text = append(r.text, "# "+section.title+"\r\n"...)
		section.write(&r)
	}
	return resp.AppendBulk(dst, r.text)
}

func (r *report) field(name, value string) {
	r.text = append(r.text, name+":"+value+"\r\n"...)
}

func (r *report) number(name string, value int64) { r.field(name, strconv.FormatInt(value, 10)) }

func (r *report) unsigned(name string, value uint64) { r.field(name, strconv.FormatUint(value, 10)) }

func (r *report) server() {
	r.field("redis_version", redisVersion)
	r.field("raftlist_version", r.srv.cfg.Version)
	r.field("redis_mode", "standalone")
	r.field("os", runtime.GOOS+" "+runtime.GOARCH)
	r.number("arch_bits", strconv.IntSize)
	r.number("process_id", int64(os.Getpid()))
	if addr, ok := r.srv.cfg.Listener.Addr().(*net.TCPAddr); ok {
		r.number("tcp_port", int64(addr.Port))
	}
	uptime := time.Since(r.srv.started)
	r.number("uptime_in_seconds", int64(uptime/time.Second))
	r.number("uptime_in_days", int64(uptime/(24*time.Hour)))
}

func (r *report) clients() {
	r.number("connected_clients", r.srv.count.connected.Load())
	r.number("blocked_clients", r.srv.count.blocked.Load())
}

func (r *report) memory() {
	// Unlike runtime.ReadMemStats, this does not stop the world.
	heap := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(heap)
	used := heap[0].Value.Uint64()
	r.unsigned("used_memory", used)
	r.field("used_memory_human", fmt.Sprintf("%.2fM", float64(used)/(1<<20)))
	r.number("used_memory_dataset", r.status.Data.Bytes)
	r.field("maxmemory_policy", "noeviction")
}

// persistence never reports loading. A node that is catching up serves its
// clients through the leader, and some clients would wait for the flag to clear.
func (r *report) persistence() { r.number("loading", 0) }

func (r *report) stats() {
	r.number("total_connections_received", r.srv.count.accepted.Load())
	r.number("total_commands_processed", r.srv.count.commands.Load())
}

func (r *report) replication() {
	if r.status.State == "leader" {
		r.field("role", "master")
		return
	}
	link := "up"
	if r.status.LeaderID == "" {
		link = "down"
	}
	r.field("role", "slave")
	r.field("master_link_status", link)
}

func (r *report) raft() {
	r.field("raft_node_id", r.status.ID)
	r.field("raft_state", r.status.State)
	r.field("raft_leader_id", r.status.LeaderID)
	r.unsigned("raft_term", r.status.Term)
	r.unsigned("raft_commit_index", r.status.CommitIndex)
	r.unsigned("raft_applied_index", r.status.AppliedIndex)
	r.number("raft_voters", int64(r.status.Voters))
}

func (r *report) keyspace() {
	for db, keys := range r.status.Data.Keys {
		if keys > 0 {
			r.field(fmt.Sprintf("db%d", db), fmt.Sprintf("keys=%d,expires=0,avg_ttl=0", keys))
		}
	}
}
