package server

import "github.com/raftlist/raftlist/internal/resp"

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

const raftHelp = `RAFT <subcommand>. Subcommands are:
DIGEST
    Return this node's applied index and a hash of its state.
SNAPSHOT
    Take a snapshot on this node now.
HELP
    Print this help.`
