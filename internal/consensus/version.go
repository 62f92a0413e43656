package consensus

import (
	"fmt"
	"strings"

	"github.com/hashicorp/raft"
)

// markVersionOf records in the data directory that entries of a later version
// are about to be stored there. An older build then refuses to open it.
func (r *Raft) markVersionOf(entries []*raft.Log) error {
	return r.cfg.Store.RaiseVersion(r.versionOf(entries))
}

func (r *Raft) raisesVersion(entries []*raft.Log) bool {
	return r.versionOf(entries) > r.cfg.Store.Version()
}

func (r *Raft) versionOf(entries []*raft.Log) (version int) {
	for _, entry := range entries {
		if entry.Type == raft.LogCommand && len(entry.Data) > 0 {
			version = max(version, r.cfg.EntryVersion(entry.Data))
		}
	}
	// One that is too new for this build stops the node when it is applied.
	return min(version, r.cfg.NewestVersion)
}

// labelSnapshot puts the state's version where Raft expects that of its own
// snapshot format, which is always 1. Release 1 would store a later snapshot and
// delete its own before it found that it cannot read it. This makes its Raft
// refuse first.
func (r *Raft) labelSnapshot(req *raft.InstallSnapshotRequest) {
	req.SnapshotVersion = raft.SnapshotVersion(r.applier.machine.Version())
}

// logRefusedVersion speaks for a member of release 1, which refuses a label
// without a word in its own log. Only the text of Raft's error crosses the network.
func (t *raftTransport) logRefusedVersion(member string, req *raft.InstallSnapshotRequest, err error) {
	refused := err != nil && strings.Contains(err.Error(), "unsupported snapshot version")
	t.tracker.update(member, func(p *progress) {
		if refused && !p.tooOld {
			t.node.cfg.Logger.Warn("a member runs a build that is too old for the cluster; upgrade it", "member", NodeID(member), "version", int(req.SnapshotVersion))
		}
		p.tooOld = refused
	})
}

// acceptSnapshotLabel undoes labelSnapshot, and marks the data directory.
func (r *Raft) acceptSnapshotLabel(req *raft.InstallSnapshotRequest) error {
	version := int(req.SnapshotVersion)
	if version > r.cfg.NewestVersion {
		err := fmt.Errorf("the cluster is at version %d, and this node's build knows only version %d; upgrade it", version, r.cfg.NewestVersion)
		r.cfg.Fatal(err)
		return err
	}
	req.SnapshotVersion = raft.SnapshotVersionMax
	return r.cfg.Store.RaiseVersion(version)
}
