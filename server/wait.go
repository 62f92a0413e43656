package server

import (
	"context"
	"time"

	"github.com/raftlist/raftlist/internal/resp"
)

// maxWait bounds WAIT, so that it ends before a client's usual read timeout
// and within the grace of a shutdown.
const maxWait = 2 * time.Second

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
