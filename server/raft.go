package server

import (
	"context"
	"errors"
	"time"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/internal/resp"
)

// RAFT DIGEST
func raftDigest(c *conn, dst []byte, _ [][]byte) []byte {
	index, digest := c.srv.node.Digest()
	dst = resp.AppendArray(dst, 2)
	dst = resp.AppendInt(dst, int64(index))
	return resp.AppendBulkString(dst, digest)
}

// RAFT SNAPSHOT
func raftSnapshot(c *conn, dst []byte, _ [][]byte) []byte {
	if err := c.srv.node.Snapshot(); err != nil {
		return resp.AppendError(dst, "ERR no snapshot was taken: "+err.Error())
	}
	return resp.AppendOK(dst)
}

// RAFT TRANSFER [id]
func raftTransfer(c *conn, dst []byte, args [][]byte) []byte {
	var id string
	switch {
	case len(args) > 3:
		return resp.AppendArityError(dst, "raft|transfer")
	case len(args) == 3 && !mayBeNodeID(args[2]):
		return resp.AppendError(dst, notANodeID)
	case len(args) == 3:
		id = string(args[2])
	}
	leader, err := c.srv.node.Transfer(context.Background(), id)
	if err != nil {
		return appendChangeError(dst, err)
	}
	return resp.AppendBulkString(dst, leader)
}

// RAFT REMOVE id
func raftRemove(c *conn, dst []byte, args [][]byte) []byte {
	if !mayBeNodeID(args[2]) {
		return resp.AppendError(dst, notANodeID)
	}
	if err := c.srv.node.Remove(context.Background(), string(args[2])); err != nil {
		return appendChangeError(dst, err)
	}
	return resp.AppendOK(dst)
}

const notANodeID = "ERR a node ID has 1 to 64 characters"

// mayBeNodeID keeps what is too long for a message between nodes from being sent.
func mayBeNodeID(arg []byte) bool { return len(arg) >= 1 && len(arg) <= 64 }

// appendChangeError gives a code of its own to the one failure that is worth
// retrying as it is. LOADING would promise that the connection closes.
func appendChangeError(dst []byte, err error) []byte {
	if errors.Is(err, cluster.ErrNoLeader) {
		return resp.AppendError(dst, "NOLEADER no leader took the request in time, so nothing was done")
	}
	return resp.AppendError(dst, "ERR "+err.Error())
}

const raftHelp = `RAFT <subcommand>. Subcommands are:
BACKUP <offset>
    Return the next piece of a backup. Offset 0 begins one.
SAVED
    Note for the metrics that a backup has been stored.
STATUS [LISTS <count>]
    Return the members, the totals and the longest lists, as JSON.
TRANSFER [<id>]
    Move leadership to that member, or to any other voter.
REMOVE <id>
    Take that member out of the cluster.
DIGEST
    Return this node's applied index and a hash of its state.
SNAPSHOT
    Take a snapshot on this node now.
HELP
    Print this help.`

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
