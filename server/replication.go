package server

import (
	"context"
	"strconv"
	"time"

	"github.com/raftlist/raftlist/internal/resp"
)

// maxWait bounds WAIT, so that it ends before a client's usual read timeout
// and within the grace of a shutdown.
const maxWait = 2 * time.Second

// ROLE
func role(c *conn, dst []byte, _ [][]byte) []byte {
	status, t := c.srv.node.Status(), c.srv.topology()
	if status.State == "leader" {
		followers := t.followers()
		dst = resp.AppendBulkString(resp.AppendArray(dst, 3), "master")
		dst = resp.AppendArray(resp.AppendInt(dst, int64(status.AppliedIndex)), len(followers))
		for _, f := range followers {
			dst = appendStringArray(dst, f.host, f.port, strconv.FormatUint(f.AppliedIndex, 10))
		}
		return dst
	}
	link := "connected"
	if status.LeaderID == "" {
		link = "connect"
	}
	leader, _ := t.find(isLeader)
	port, _ := resp.ParseInt([]byte(leader.port))
	dst = resp.AppendInt(appendStrings(resp.AppendArray(dst, 5), "slave", leader.host), port)
	return resp.AppendInt(resp.AppendBulkString(dst, link), int64(status.AppliedIndex))
}

// WAIT numreplicas timeout
func waitForReplicas(c *conn, dst []byte, args [][]byte) []byte {
	replicas, ok := resp.ParseInt(args[1])
	if !ok {
		return resp.AppendError(dst, notAnInteger)
	}
	timeoutMs, ok := resp.ParseInt(args[2])
	limit := maxWait
	switch {
	case !ok:
		return resp.AppendError(dst, "ERR timeout is not an integer or out of range")
	case timeoutMs < 0:
		return resp.AppendError(dst, "ERR timeout is negative")
	case c.inExec, c.srv.isStopping():
		limit = 0
	case timeoutMs > 0:
		limit = time.Duration(min(timeoutMs, maxWait.Milliseconds())) * time.Millisecond
	}
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	replicas = max(0, min(replicas, int64(len(c.srv.node.Members()))))
	// One of the copies stands for Redis's master.
	return resp.AppendInt(dst, int64(c.srv.node.Copies(ctx, int(replicas)+1)-1))
}

// CLUSTER subcommand [argument ...]
//
// Clients look for the word "cluster" in this error before they settle for one node.
func refuseCluster(_ *conn, dst []byte, _ [][]byte) []byte {
	return resp.AppendError(dst, "ERR This instance has cluster support disabled")
}
