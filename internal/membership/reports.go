package membership

import (
	"context"
	"sync"
	"time"

	"github.com/raftlist/raftlist/internal/control"
	"github.com/raftlist/raftlist/internal/wait"
)

// reportInterval is how often a node asks the others how they are.
const reportInterval = 2 * time.Second

// Reports keeps each member's last report, so that describing the cluster never
// waits for the network. It is safe for concurrent use.
type Reports struct {
	cfg Config
	// Changed is raised after each refresh.
	Changed wait.Signal

	mu      sync.Mutex                // guards answers
	answers map[string]control.Answer // by member; the error is that of the last attempt
}

// NewReports returns an empty set of reports, which [Reports.Run] fills.
func NewReports(cfg Config) *Reports { return &Reports{cfg: cfg} }

// Timeout is how long a member has to say how it is.
func (r *Reports) Timeout() time.Duration { return min(r.cfg.ElectionTimeout/2, time.Second) }

// Last returns a member's last report, which is empty if it has never answered,
// and the error of the last attempt to get one.
func (r *Reports) Last(member string) control.Answer {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.answers[member]
}

// Run refreshes the reports now and then, and at each change of leader, until ctx ends.
func (r *Reports) Run(ctx context.Context) {
	for ctx.Err() == nil {
		changed := r.cfg.Raft.LeaderChanged()
		r.Refresh(ctx)
		wait.Sleep(ctx, reportInterval, changed)
	}
}

// Refresh asks every other member now.
func (r *Reports) Refresh(ctx context.Context) {
	others := r.cfg.Raft.Configuration().Without(r.cfg.Raft.Self().Member)
	polled := r.cfg.Peers.Poll(ctx, r.Timeout(), others.Addresses()...)

	defer r.Changed.Raise()
	r.mu.Lock()
	defer r.mu.Unlock()
	answers := make(map[string]control.Answer, len(others))
	for i, answer := range polled {
		if answer.Err != nil {
			answer.Report = r.answers[others[i].Member].Report
		}
		answers[others[i].Member] = answer
	}
	r.answers = answers
}
