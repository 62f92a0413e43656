package console

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/internal/wait"
)

const maxEvents = 50

// events is what has lately happened to the cluster. A failover is over between
// two questions of the page, so the node has to note it.
type events struct {
	mu   sync.Mutex // guards list
	list []event    // oldest first
}

type event struct {
	TimeMs  int64  `json:"time_ms"`
	Text    string `json:"text"`
	Trouble bool   `json:"trouble"`
}

// A standing is the part of a node's knowledge whose changes are events.
type standing struct {
	leader  string
	term    uint64
	version int
	members []cluster.Member
}

func (e *events) follow(ctx context.Context, node *cluster.Node) {
	var before standing
	for ctx.Err() == nil {
		changed, status := node.MembersChanged(), node.Status()
		now := standing{status.LeaderID, status.Term, node.Version(), node.Members()}
		e.add(changes(before, now))
		before = now
		wait.Sleep(ctx, time.Second, changed)
	}
}

func changes(before, now standing) (found []event) {
	note := func(trouble bool, format string, args ...any) {
		found = append(found, event{time.Now().UnixMilli(), fmt.Sprintf(format, args...), trouble})
	}
	for _, m := range now.members {
		switch old, known := findMember(before.members, m); {
		case len(before.members) == 0:
		case !known:
			note(false, "%s joined the cluster.", m.ID)
		case old.Reachable && !m.Reachable:
			note(true, "%s stopped answering.", m.ID)
		case !old.Reachable && m.Reachable:
			note(false, "%s began to answer.", m.ID)
		}
	}
	for _, old := range before.members {
		if _, stays := findMember(now.members, old); !stays {
			note(false, "%s left the cluster.", old.ID)
		}
	}
	switch {
	case now.leader == "" && before.leader != "":
		note(true, "This node lost its leader, %s.", before.leader)
	case now.leader != "" && (now.leader != before.leader || now.term != before.term):
		note(false, "%s became the leader, in term %d.", now.leader, now.term)
	}
	// A node that starts passes through the versions of its log, which is no news.
	if now.version > before.version && before.leader != "" {
		note(false, "The cluster is at version %d.", now.version)
	}
	return found
}

// findMember prefers the same role, because two members share an ID while a wiped node replaces its old self.
func findMember(members []cluster.Member, m cluster.Member) (found cluster.Member, ok bool) {
	for _, other := range members {
		if other.ID == m.ID && (!ok || other.Voter == m.Voter) {
			found, ok = other, true
		}
	}
	return found, ok
}

func (e *events) add(found []event) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.list = append(e.list, found...)
	e.list = slices.Delete(e.list, 0, max(len(e.list)-maxEvents, 0))
}

func (e *events) all() []event {
	e.mu.Lock()
	defer e.mu.Unlock()
	return append([]event{}, e.list...)
}
