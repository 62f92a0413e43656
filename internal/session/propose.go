package session

import (
	"context"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/consensus"
	"github.com/raftlist/raftlist/internal/wait"
)

// proposer stamps the entries of one term and appends them to the log.
type proposer struct {
	cfg     *Config
	version func() int // the active one
	turn    wait.Mutex // held to propose, and for the length of a pause
}

func newProposer(cfg *Config, version func() int) *proposer {
	return &proposer{cfg: cfg, version: version, turn: wait.NewMutex()}
}

// stamp has no version, which only an entry needs.
func (cfg *Config) stamp() fsm.Stamp {
	return fsm.Stamp{NowMs: cfg.Now().UnixMilli(), MaxMemory: cfg.MaxMemory, ScriptBudget: cfg.ScriptBudget}
}

// An encoder returns one or more entries with the given stamp.
type encoder func(fsm.Stamp) [][]byte

func tickEntry(s fsm.Stamp) [][]byte { return [][]byte{s.Tick()} }

// propose returns the last of the entries, for which few callers wait.
func (p *proposer) propose(ctx context.Context, encode encoder) (consensus.Proposal, error) {
	if err := p.turn.Lock(ctx); err != nil {
		return consensus.Proposal{}, err
	}
	defer p.turn.Unlock()
	return p.append(encode), nil
}

func (p *proposer) append(encode encoder) (last consensus.Proposal) {
	stamp := p.cfg.stamp()
	stamp.Version = p.version()
	for _, entry := range encode(stamp) {
		last = p.cfg.Raft.Propose(entry)
	}
	return last
}

// commit is propose, and then waits until the last entry is applied.
func (p *proposer) commit(ctx context.Context, encode encoder) (index uint64, err error) {
	last, err := p.propose(ctx, encode)
	if err != nil {
		return 0, err
	}
	return last.Wait(ctx)
}

// pause proposes, and then keeps all others from it until resume is called.
func (p *proposer) pause(ctx context.Context, encode encoder) (settle func(context.Context) error, resume func(), err error) {
	if err := p.turn.Lock(ctx); err != nil {
		return nil, nil, err
	}
	last := p.append(encode)
	return func(ctx context.Context) error {
		_, err := last.Wait(ctx)
		return err
	}, p.turn.Unlock, nil
}
