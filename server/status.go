package server

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/resp"
	"github.com/raftlist/raftlist/internal/status"
	"github.com/raftlist/raftlist/internal/topology"
)

// listsPatience bounds the wait to catch up with the leader. A status is most
// wanted when something is wrong, and must not wait out a long request timeout.
const listsPatience = 5 * time.Second

// RAFT STATUS [LISTS count]
func raftStatus(c *conn, dst []byte, args [][]byte) []byte {
	lists := int64(status.DefaultLists)
	if len(args) > 2 {
		if len(args) != 4 || !resp.IsWord(args[2], "lists") {
			return resp.AppendError(dst, resp.SyntaxError)
		}
		var ok bool
		if lists, ok = resp.ParseInt(args[3]); !ok || lists < 0 || lists > status.MaxLists {
			return resp.AppendError(dst, fmt.Sprintf("ERR LISTS must be a number from 0 to %d", status.MaxLists))
		}
	}
	text, err := json.Marshal(reportOn(c.srv.node, int(lists)))
	if err != nil {
		return resp.AppendError(dst, "ERR "+err.Error())
	}
	return resp.AppendBulk(dst, text)
}

// reportOn names so many of the longest lists.
func reportOn(node *cluster.Node, lists int) status.Report {
	before := node.Status()
	report := describeMembers(before, node.Survey())
	report.ActiveVersion = node.Version()
	describeHealth(&report, node.Health())
	if report.Leader != nil && !report.Stalled && lists > 0 {
		report.LongestLists = longestLists(node, lists)
	}
	report.Totals = totalsOf(node.Status().Data)
	return report
}

// describeMembers takes this node's status from just before the survey.
func describeMembers(self cluster.Status, members []cluster.Member) status.Report {
	report := status.Report{Node: self.ID, Term: self.Term, Members: []status.Member{}}
	var front uint64
	for i := range members {
		m := &members[i]
		if m.Self {
			// The others answered when the survey began. Whatever this node applied
			// while it waited for a silent one is not their lag.
			m.AppliedIndex = self.AppliedIndex
		}
		if m.Reachable {
			front = max(front, m.AppliedIndex)
		}
		if m.Reachable && m.Leader {
			report.Leader = &m.ID
		}
	}
	voters := topology.CountVoters(members)
	report.CanLose = max(0, voters.Reachable-voters.Quorum())
	for _, m := range members {
		report.Members = append(report.Members, describeMember(m, front))
	}
	return report
}

func describeHealth(report *status.Report, health cluster.Health) {
	report.CommitWaitMs, report.Stalled, report.FailedLinks = health.CommitWait.Milliseconds(), health.Stalled, []status.Link{}
	for _, link := range health.FailedLinks {
		report.FailedLinks = append(report.FailedLinks, status.Link(link))
	}
	report.Judge()
}

// describeMember measures lag from front, the highest index that any member has applied.
func describeMember(m cluster.Member, front uint64) status.Member {
	described := status.Member{ID: m.ID, Role: status.Follower, PeerAddr: m.PeerAddr, Reachable: m.Reachable, Stuck: m.Stuck, SlowDisk: m.SlowDisk}
	switch {
	case m.Leader && m.Reachable:
		described.Role = status.Leader
	case !m.Voter:
		described.Role = status.Joining
	}
	if m.ClientAddr != "" {
		described.ClientAddr = &m.ClientAddr
	}
	if m.Reachable {
		described.AppliedIndex, described.LagEntries = &m.AppliedIndex, new(front-m.AppliedIndex)
		described.Build, described.MaxVersion = &m.Build, &m.MaxVersion
	}
	if m.HoldsVersion != "" {
		described.HoldsVersion = &m.HoldsVersion
	}
	return described
}

// longestLists visits every key, but in a view, so that no command waits for it.
func longestLists(node *cluster.Node, count int) []status.List {
	ctx, cancel := context.WithTimeout(context.Background(), listsPatience)
	defer cancel()
	view, err := node.View(ctx)
	if err != nil {
		return nil
	}
	lists := []status.List{}
	for _, l := range view.LongestLists(count) {
		// Appending keeps the empty name from becoming null.
		exact := append([]byte{}, l.Key...)
		lists = append(lists, status.List{DB: l.DB, Key: status.ShowKey(l.Key), ExactKey: exact, Jobs: status.Jobs(l.Jobs)})
	}
	return lists
}

func totalsOf(data fsm.Stats) status.Totals {
	totals := status.Totals{Jobs: status.Jobs(data.Jobs), BlockedClients: data.Waiters, DataBytes: data.Bytes}
	for _, keys := range data.Keys {
		totals.Keys += keys
	}
	return totals
}
