package consensus

import (
	"io"

	"github.com/hashicorp/raft"
)

// inbox stands between the calls of other members and Raft.
type inbox struct {
	node *Raft
	from <-chan raft.RPC
	to   chan raft.RPC
}

// run passes calls on to Raft, except a snapshot that this node already has.
// Raft installs whatever it is sent and deletes the log, so a copy that the
// network had delayed would erase entries acknowledged since.
func (in *inbox) run() {
	done := in.node.ctx.Done()
	for {
		select {
		case rpc := <-in.from:
			if in.answerRepeatedSnapshot(rpc) {
				continue
			}
			select {
			case in.to <- rpc:
			case <-done:
			}
		case <-done:
			return
		}
	}
}

func (in *inbox) answerRepeatedSnapshot(rpc raft.RPC) bool {
	req, ok := rpc.Command.(*raft.InstallSnapshotRequest)
	if !ok {
		return false
	}
	term := in.node.Term()
	if have, _, _ := in.node.cfg.Store.Snapshots().Latest(); req.LastLogIndex > have || req.Term != term {
		return false
	}
	_, err := io.Copy(io.Discard, rpc.Reader)
	rpc.Respond(&raft.InstallSnapshotResponse{RPCHeader: raft.RPCHeader{ProtocolVersion: raft.ProtocolVersionMax}, Term: term, Success: true}, err)
	return true
}
