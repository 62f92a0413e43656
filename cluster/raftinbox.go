package cluster

import (
	"io"

	"github.com/hashicorp/raft"
)

// Consumer returns the calls from other nodes that screen has let through.
func (t *raftTransport) Consumer() <-chan raft.RPC { return t.inbox }

// screen passes calls on to Raft, except a snapshot that this node already has.
// Raft installs whatever it is sent and deletes the log, so a copy that the
// network had delayed would erase entries acknowledged since.
func (t *raftTransport) screen() {
	done := t.node.ctx.Done()
	for {
		select {
		case rpc := <-t.NetworkTransport.Consumer():
			if t.answerRepeatedSnapshot(rpc) {
				continue
			}
			select {
			case t.inbox <- rpc:
			case <-done:
			}
		case <-done:
			return
		}
	}
}

func (t *raftTransport) answerRepeatedSnapshot(rpc raft.RPC) bool {
	req, ok := rpc.Command.(*raft.InstallSnapshotRequest)
	if !ok {
		return false
	}
	term := t.node.raft.CurrentTerm()
	if have, _, _ := t.node.store.Snapshots().Latest(); req.LastLogIndex > have || req.Term != term {
		return false
	}
	_, err := io.Copy(io.Discard, rpc.Reader)
	rpc.Respond(&raft.InstallSnapshotResponse{RPCHeader: raft.RPCHeader{ProtocolVersion: raft.ProtocolVersionMax}, Term: term, Success: true}, err)
	return true
}
