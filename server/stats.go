package server

import (
	"bytes"
	"sync/atomic"
	"time"
)

// errorPrefixes are the kinds of error reply. The last stands for any that is not listed.
var errorPrefixes = [...]string{
	"BUSYKEY", "ERR", "EXECABORT", "FULL", "LOADING", "NOAUTH", "NOLEADER", "NOPROTO", "NOQUORUM", "OOM", "UNBLOCKED",
	"UNKNOWN", "WRONGPASS", "WRONGTYPE", "OTHER",
}

// counters feeds INFO. Its keys are fixed at the start, so it needs no lock and
// no client can make it grow.
type counters struct {
	accepted  atomic.Int64
	rejected  atomic.Int64
	connected atomic.Int64
	blocked   atomic.Int64
	commands  atomic.Int64

	byCommand map[string]*commandCounters
	byError   [len(errorPrefixes)]atomic.Int64
}

type commandCounters struct {
	calls    atomic.Int64 // accepted, to run at once or in a transaction
	rejected atomic.Int64 // not accepted
	failed   atomic.Int64 // run, and answered with an error
	nanos    atomic.Int64 // spent waiting for the cluster, but not blocked
}

func newCommandCounters(all catalog) map[string]*commandCounters {
	byCommand := make(map[string]*commandCounters)
	for _, l := range all.flat() {
		byCommand[l.name] = new(commandCounters)
	}
	return byCommand
}

func isError(reply []byte) bool { return len(reply) > 0 && reply[0] == '-' }

// noteReply counts a reply if it is an error.
func (n *counters) noteReply(reply []byte) {
	if !isError(reply) {
		return
	}
	prefix, _, _ := bytes.Cut(reply[1:], []byte(" "))
	kind := 0
	for kind < len(errorPrefixes)-1 && errorPrefixes[kind] != string(prefix) {
		kind++
	}
	n.byError[kind].Add(1)
}

// noteRun counts the replies to data commands that were submitted together.
// They share the time equally, which spares reading the clock for each.
func (n *counters) noteRun(commands []*commandCounters, replies [][]byte, took time.Duration) {
	share := int64(took) / int64(max(1, len(replies)))
	for i, reply := range replies {
		commands[i].nanos.Add(share)
		if isError(reply) {
			commands[i].failed.Add(1)
			n.noteReply(reply)
		}
	}
}

// accept records that the connection is about to run or queue a command.
func (c *conn) accept(name string) {
	if name != c.lastCommand {
		c.lastCommand, c.lastCounters = name, c.srv.count.byCommand[name]
	}
	c.lastCounters.calls.Add(1)
}

// rejectCommand is reject for a command that exists.
func (c *conn) rejectCommand(name string, reply []byte) {
	c.srv.count.byCommand[name].rejected.Add(1)
	c.reject(reply)
}
