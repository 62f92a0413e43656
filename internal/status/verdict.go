package status

import (
	"fmt"
	"slices"
	"time"
)

// A Verdict sums a report up in one word.
type Verdict string

// From best to worst.
const (
	OK       Verdict = "ok"
	Degraded Verdict = "degraded" // It serves, but a member or a link needs attention.
	Stalled  Verdict = "stalled"  // It has a leader, but writes wait and nothing commits.
	NoLeader Verdict = "no_leader"
)

// A Health is one member's state in a word.
type Health string

// A member has the first of these that applies.
const (
	Unreachable  Health = "unreachable"
	CannotCommit Health = "cannot_commit"
	LinkFails    Health = "link_fails" // It is running, but another member cannot reach it, or it another.
	Stuck        Health = "stuck"      // It answers and is behind, but applies nothing.
	SlowDisk     Health = "slow_disk"
	Healthy      Health = "ok"
)

// A Link is the direction in which one member connects to another.
type Link struct {
	From string `json:"from"`
	To   string `json:"to"`
}

// Judge fills in the verdict, the problems and each member's health from the rest of a report.
func (r *Report) Judge() {
	r.Problems = []string{}
	if r.Leader != nil && r.Stalled {
		wait := (time.Duration(r.CommitWaitMs) * time.Millisecond).Round(100 * time.Millisecond)
		r.problem("Writes have waited %v at %s to be committed. Check its disk, and the disks and links of the other voters.", wait, *r.Leader)
	}
	for _, link := range r.FailedLinks {
		if r.reaches(link.To, link.From) {
			r.problem("%s cannot reach %s at its peer address, although %[2]s reaches %[1]s.", link.From, link.To)
		} else {
			r.problem("%s cannot reach %s at its peer address.", link.From, link.To)
		}
	}
	for i := range r.Members {
		r.Members[i].Health = r.judgeMember(r.Members[i])
	}
	switch {
	case r.Leader == nil:
		r.Verdict = NoLeader
	case r.Stalled:
		r.Verdict = Stalled
	case len(r.Problems) > 0:
		r.Verdict = Degraded
	default:
		r.Verdict = OK
	}
}

func (r *Report) problem(format string, args ...any) {
	r.Problems = append(r.Problems, fmt.Sprintf(format, args...))
}

// reaches is false unless the report shows it.
func (r *Report) reaches(from, to string) bool {
	answered := slices.ContainsFunc(r.Members, func(m Member) bool { return m.ID == from && m.Reachable })
	return !slices.Contains(r.FailedLinks, Link{from, to}) && (answered || to == r.Node)
}

// atFault reports whether a member has failed links, and no other member has
// more. When the others cannot reach one node, that marks it and not them.
func (r *Report) atFault(id string) bool {
	failures := map[string]int{}
	for _, link := range r.FailedLinks {
		failures[link.From]++
		failures[link.To]++
	}
	return slices.ContainsFunc(r.FailedLinks, func(link Link) bool {
		return link.From == id && failures[id] >= failures[link.To] || link.To == id && failures[id] >= failures[link.From]
	})
}

func (r *Report) judgeMember(m Member) Health {
	if m.Reachable && m.MaxVersion != nil && *m.MaxVersion < r.ActiveVersion {
		r.problem("%s runs a build that knows only version %d, so it cannot follow the cluster. Upgrade it.", m.ID, *m.MaxVersion)
	}
	if m.Stuck {
		r.problem("%s answers, but is behind and has applied nothing for some seconds. Its log may say why; a large snapshot also looks like this.", m.ID)
	}
	if m.SlowDisk {
		r.problem("%s takes longer than the election timeout to write to its disk.", m.ID)
	}
	switch {
	case !m.Reachable:
		if !slices.Contains(r.FailedLinks, Link{r.Node, m.ID}) {
			r.problem("%s does not answer %s.", m.ID, r.Node)
		}
		return Unreachable
	case m.Role == Leader && r.Stalled:
		return CannotCommit
	case r.atFault(m.ID):
		return LinkFails
	case m.Stuck:
		return Stuck
	case m.SlowDisk:
		return SlowDisk
	}
	return Healthy
}
