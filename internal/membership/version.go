package membership

import (
	"context"
	"fmt"
	"time"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/consensus"
	"github.com/raftlist/raftlist/internal/control"
	"github.com/raftlist/raftlist/internal/wait"
)

// raiseInterval is how often the leader of a cluster at an older version asks whether all have moved.
const raiseInterval = 500 * time.Millisecond

// HoldsVersion says why a member keeps its cluster from this build's version,
// in words that follow the member's name. It is empty if the member does not.
func HoldsVersion(a control.Answer) string {
	switch {
	case a.Err != nil || a.Self == "":
		return "does not answer"
	case a.EntryVersion < fsm.Version:
		return "runs an older build"
	case a.HoldVersion:
		return "runs with --hold-version"
	}
	return ""
}

// RaiseNewCluster gives a cluster that has no history the newest version that
// all its founders know, before it serves anybody.
func (l *Leader) RaiseNewCluster() {
	const foundingEntries = 2 // The members, and this leader's first.
	if l.cfg.Raft.LastIndex() <= foundingEntries {
		l.tryToRaise(l.sessions.Context())
	}
}

func (l *Leader) raiseWhenAllHaveMoved(ctx context.Context) {
	for l.sessions.Version() < fsm.Version && ctx.Err() == nil {
		wait.Sleep(ctx, raiseInterval, nil)
		l.tryToRaise(ctx)
	}
}

// tryToRaise asks every member afresh. An earlier report may be that of a
// process that has since been replaced by an older build.
func (l *Leader) tryToRaise(ctx context.Context) {
	if HoldsVersion(control.Answer{Report: l.cfg.Peers.OwnReport()}) != "" || l.changing.Lock(ctx) != nil {
		return
	}
	defer l.changing.Unlock()
	if l.sessions.Version() >= fsm.Version {
		return
	}
	for _, answer := range l.cfg.Peers.Poll(ctx, l.cfg.ElectionTimeout/2, l.cfg.Raft.LocatedConfiguration().Addresses()...) {
		if HoldsVersion(answer) != "" {
			return
		}
	}
	if l.sessions.Raise(fsm.Version) == nil {
		l.cfg.Logger.Info("raised the cluster's version; older builds can no longer join it", "version", fsm.Version)
	}
}

// checkVersion turns away a node that could not apply the log.
func (l *Leader) checkVersion(node control.Report) error {
	if active := l.sessions.Version(); node.EntryVersion < active {
		l.cfg.Logger.Warn("turned away a node that runs an older build", "node", consensus.NodeID(node.Address().Member))
		return control.FinalError(fmt.Sprintf("the cluster is at version %d, and this node's build knows only version %d; upgrade it", active, node.EntryVersion))
	}
	return nil
}
