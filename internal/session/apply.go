package session

import (
	"io"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/consensus"
	"github.com/raftlist/raftlist/internal/large"
)

// applier applies the log to the machine. Results leave from here and from
// nowhere else, so none reaches a client before its entry is committed.
type applier struct{ *Manager }

// StateMachine returns what [consensus.Raft.Start] must be given.
func (m *Manager) StateMachine() consensus.StateMachine { return applier{m} }

func (a applier) Apply(index, term uint64, entry []byte) error {
	outcome, err := a.cfg.Machine.Apply(index, term, entry)
	if err != nil {
		return err
	}
	if len(entry) > 0 && fsm.EntryVersion(entry) > a.Version() {
		a.noteVersion()
	}
	a.cfg.Budget.SetData(a.Size())
	if l := a.leader.Load(); l != nil {
		l.followers.route(index, outcome)
		l.ticker.bringForward(a.cfg.Machine.NextDue())
	}
	if len(outcome.Messages) > 0 {
		a.cfg.Listener.Deliver(outcome.Messages)
	}
	a.origin.observe(index, outcome)
	// Replies that are sent more slowly than they are made would pile up.
	if a.repliedBytes += replyBytes(outcome.Results); a.repliedBytes > large.Step {
		a.repliedBytes = 0
		large.Announce(entryRoom)
	}
	return nil
}

// entryRoom is what an entry may allocate in pieces too small to be announced.
const entryRoom = 12 << 20

func replyBytes(results []fsm.Result) (bytes int) {
	for _, r := range results {
		for _, reply := range r.Replies {
			bytes += len(reply)
		}
	}
	return bytes
}

func (a applier) Snapshot() io.WriterTo { return a.cfg.Machine.View() }

func (a applier) Restore(source io.Reader) (uint64, error) {
	if err := a.cfg.Machine.Replace(source); err != nil {
		return 0, err
	}
	a.noteVersion()
	a.cfg.Budget.SetData(a.Size())
	// The links of a deposed leader must not vouch for entries that it skipped.
	if l := a.leader.Load(); l != nil {
		l.cancel()
	}
	index := a.cfg.Machine.Index()
	a.origin.skip(index)
	a.cfg.Listener.Skip(a.cfg.Machine.Published())
	return index, nil
}

func (a applier) Uploaded() int64 { return a.cfg.Machine.Uploaded() }

func (a applier) Size() int64 { return a.cfg.Machine.Stats().Bytes }
