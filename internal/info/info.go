// Package info describes a node in the words of Redis, in the replies to INFO,
// ROLE and CONFIG GET. All of it is local, so that it can be had without a leader.
package info

import (
	"crypto/rand"
	"encoding/hex"
	"fmt"
	"net"
	"slices"
	"strconv"
	"time"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/internal/resp"
	"github.com/raftlist/raftlist/internal/slowlog"
	"github.com/raftlist/raftlist/internal/stats"
)

// RedisVersion is the release whose behaviour the commands follow. Clients
// parse it to choose features, so it stays three plain numbers.
const RedisVersion = "7.2.0"

// A Reporter describes one node and its server. It is safe for concurrent use.
type Reporter struct {
	node    *cluster.Node
	count   *stats.Server
	slow    *slowlog.Log
	addr    net.Addr
	started time.Time
	runID   string

	sections []section
	master   *Master // nil unless it describes a Sentinel
}

// NewReporter describes a server that starts now, and listens at addr.
func NewReporter(node *cluster.Node, count *stats.Server, slow *slowlog.Log, addr net.Addr) *Reporter {
	return &Reporter{node: node, count: count, slow: slow, addr: addr, started: time.Now(), runID: newRunID(), sections: sections}
}

// A report is the text of one INFO reply.
type report struct {
	*Reporter
	status cluster.Status
	text   []byte
}

// onRequest is the one section that is not among the default ones.
const onRequest = "Commandstats"

type section struct {
	title string
	write func(*report)
}

var sections = []section{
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

// Info answers INFO [section ...].
func (p *Reporter) Info(dst []byte, args [][]byte, resp3 bool) []byte {
	named := func(word string) bool {
		return slices.ContainsFunc(args[1:], func(arg []byte) bool { return resp.IsWord(arg, word) })
	}
	all, usual := named("all") || named("everything"), len(args) == 1 || named("default")
	r := report{Reporter: p, status: p.node.Status()}
	for _, section := range p.sections {
		if wanted := all || named(section.title) || usual && section.title != onRequest; !wanted {
			continue
		}
		if len(r.text) > 0 {
			r.text = append(r.text, "\r\n"...)
		}
		r.text = append(r.text, "# "+section.title+"\r\n"...)
		section.write(&r)
	}
	return resp.AppendText(dst, r.text, resp3)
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
