// Package stats counts what one server's clients have done, for INFO and the metrics.
package stats

import (
	"bytes"
	"iter"
	"sync/atomic"
	"time"

	"github.com/raftlist/raftlist/internal/resp"
	"github.com/raftlist/raftlist/internal/wire"
)

// errorPrefixes are the kinds of error reply. The last stands for any that is not listed.
var errorPrefixes = [...]string{
	"BUSYKEY", "ERR", "EXECABORT", "FULL", "LOADING", "NOAUTH", "NOLEADER", "NOPROTO", "NOQUORUM", "NOSCRIPT", "OOM",
	"UNBLOCKED", "UNKNOWN", "UPGRADE", "WRONGPASS", "WRONGTYPE", "OTHER",
}

// A Server is one server's counters, and the facts that are reported beside
// them. Its keys are fixed at the start, so it needs no lock and no client can
// make it grow.
type Server struct {
	Version string
	Clients *wire.Acceptor

	Accepted atomic.Int64 // connections ever served
	Blocked  atomic.Int64 // connections that wait in a blocking command
	Commands atomic.Int64

	// BackupSavedAt is the Unix time of the last RAFT SAVED, or 0.
	BackupSavedAt atomic.Int64

	ByCommand map[string]*Command
	byError   [len(errorPrefixes)]atomic.Int64
}

// A Command is the counters of one command or subcommand.
type Command struct {
	Calls    atomic.Int64 // accepted, to run at once or in a transaction
	Rejected atomic.Int64 // not accepted
	Failed   atomic.Int64 // run, and answered with an error
	Nanos    atomic.Int64 // spent waiting for the cluster, but not blocked
}

// New returns counters for the named commands.
func New(version string, clients *wire.Acceptor, commands []string) *Server {
	n := &Server{Version: version, Clients: clients, ByCommand: make(map[string]*Command)}
	for _, name := range commands {
		n.ByCommand[name] = new(Command)
	}
	return n
}

// Errors yields every kind of error reply, by its first word, with its count.
func (n *Server) Errors() iter.Seq2[string, int64] {
	return func(yield func(string, int64) bool) {
		for kind, prefix := range errorPrefixes {
			if !yield(prefix, n.byError[kind].Load()) {
				return
			}
		}
	}
}

// NoteReply counts a reply if it is an error.
func (n *Server) NoteReply(reply []byte) {
	if !resp.IsError(reply) {
		return
	}
	prefix, _, _ := bytes.Cut(reply[1:], []byte(" "))
	kind := 0
	for kind < len(errorPrefixes)-1 && errorPrefixes[kind] != string(prefix) {
		kind++
	}
	n.byError[kind].Add(1)
}

// NoteRun counts the replies to data commands that were submitted together.
// They share the time equally, which spares reading the clock for each.
func (n *Server) NoteRun(commands []*Command, replies [][]byte, took time.Duration) {
	share := int64(took) / int64(max(1, len(replies)))
	for i, reply := range replies {
		commands[i].Nanos.Add(share)
		if resp.IsError(reply) {
			commands[i].Failed.Add(1)
			n.NoteReply(reply)
		}
	}
}
