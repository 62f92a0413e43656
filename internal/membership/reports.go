package membership

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/raftlist/raftlist/internal/consensus"
	"github.com/raftlist/raftlist/internal/control"
	"github.com/raftlist/raftlist/internal/wait"
	"github.com/raftlist/raftlist/transport"
)

const (
	// reportInterval is how often a node asks the others how they are.
	reportInterval = 2 * time.Second
	// minReportInterval keeps nodes from prompting one another without end.
	minReportInterval = 100 * time.Millisecond
)

// Reports keeps what is known of each member, so that describing the cluster
// never waits for the network. It is safe for concurrent use.
type Reports struct {
	cfg Config
	// Changed is raised after each refresh.
	Changed wait.Signal
	stale   chan struct{} // asks for a refresh ahead of time

	mu      sync.Mutex        // guards records
	records map[string]Record // by member
}

// NewReports returns an empty set of reports, which [Reports.Run] fills.
func NewReports(cfg Config) *Reports {
	return &Reports{cfg: cfg, stale: make(chan struct{}, 1), records: map[string]Record{}}
}

// Timeout is how long a member has to say how it is.
func (r *Reports) Timeout() time.Duration { return min(r.cfg.ElectionTimeout/2, time.Second) }

// Of returns what is known of a member, which may be this one.
func (r *Reports) Of(member string) Record {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.records[member]
}

// Unreachable returns the members that this node cannot reach.
func (r *Reports) Unreachable() (members []string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for member, record := range r.records {
		if record.Err != nil && !record.mayBeBack() {
			members = append(members, member)
		}
	}
	slices.Sort(members)
	return members
}

// Asked notes that another node has sent this one a request.
func (r *Reports) Asked(by transport.Address) {
	listed, isMember := r.cfg.Raft.LocatedConfiguration().Find(by.Member)
	if !isMember || by.Member == r.cfg.Raft.Self().Member {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	record := r.records[by.Member]
	record.askedAt, record.advertises = time.Now(), by.HostPort
	r.records[by.Member] = record
	if record.Err != nil || record.hasMovedFrom(listed.Address) {
		select {
		case r.stale <- struct{}{}:
		default:
		}
	}
}

// Run refreshes the reports now and then, and at each change of leader, until ctx ends.
func (r *Reports) Run(ctx context.Context) {
	for ctx.Err() == nil {
		changed := r.cfg.Raft.LeaderChanged()
		r.Refresh(ctx)
		wait.Sleep(ctx, minReportInterval, changed)
		select {
		case <-time.After(reportInterval - minReportInterval):
		case <-changed:
		case <-r.stale:
		case <-ctx.Done():
		}
	}
}

// Refresh asks every member now.
func (r *Reports) Refresh(ctx context.Context) {
	all := r.cfg.Raft.LocatedConfiguration()
	before := make([]Record, len(all))
	for i, s := range all {
		before[i] = r.Of(s.Member)
	}
	answers := r.poll(ctx, all, before)
	var front uint64
	for _, answer := range answers {
		front = max(front, answer.Applied)
	}

	defer r.Changed.Raise()
	r.mu.Lock()
	defer r.mu.Unlock()
	records := make(map[string]Record, len(all))
	for i, s := range all {
		records[s.Member] = r.records[s.Member].updated(answers[i], before[i].askedAt, front)
	}
	r.records = records
}

// poll also tries the address that a member has said it is at, if that is
// another. Raft dials it from then on if only that one answers: a member that has
// moved may be needed to elect the leader that will record the move.
func (r *Reports) poll(ctx context.Context, all consensus.Configuration, known []Record) []control.Answer {
	addresses := all.Addresses()
	var moved []int
	for i, s := range all {
		if known[i].hasMovedFrom(s.Address) {
			moved, addresses = append(moved, i), append(addresses, transport.Address{Member: s.Member, HostPort: known[i].advertises})
		}
	}
	answers := r.cfg.Peers.Poll(ctx, r.Timeout(), addresses...)
	for extra, i := range moved {
		if there := len(all) + extra; answers[i].Err != nil && answers[there].Err == nil {
			r.cfg.Raft.NoteAddress(addresses[there])
			answers[i] = answers[there]
		}
	}
	return answers[:len(all)]
}
