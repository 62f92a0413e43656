package fsm

import (
	"errors"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/command/table"
	"github.com/raftlist/raftlist/internal/keyspace"
)

// The reply budgets bound the memory that a few small requests for large values
// can take. They decide which commands of an entry run, so they are part of the
// entry format.
const (
	runBudget   = 1 << 20
	batchBudget = 4 << 20 // It covers the replies to waiters too.

	batchBudgetV1 = 64 << 20
)

// An executor runs batches. Between them it holds only scratch space.
type executor struct {
	state   *state
	call    command.Call
	budget  int64 // The weight of replies after which no run starts.
	results resultBuffer
	replies []span // Of the current run.

	// postponed is set while reads hold the machine's lock, and gathers the long ones.
	postponed *Batch
}

// execute runs a batch that has passed inspectBatch. Session 0 stands for a
// batch of reads that is not in the log.
func (x *executor) execute(s *state, stamp Stamp, session uint64, batch []byte) []Result {
	x.begin(s, stamp, session == 0)
	if session != 0 {
		x.releaseJobs(batchReleases)
	}
	for items, _ := openVersioned(batch, batchFormat); items.More(); {
		if it := nextItem(&items); it.tag == itemRun {
			x.run(session, it.client, it.commands)
		} else if it.tag == itemSubscribers {
			if it.count.Session = session; stamp.Version >= PubSubVersion {
				s.keys.Channels().Set(it.count)
			}
		} else if w := s.sessions[session].waiters[it.client]; w != nil {
			s.removeWaiter(w)
			x.results.record(session, it.client, Cancelled)
		}
	}
	return x.end()
}

func (x *executor) begin(s *state, stamp Stamp, readOnly bool) {
	x.state = s
	x.call.Env = command.Env{
		Table: table.Commands, Keyspace: s.keys,
		NowMs: stamp.NowMs, MaxMemory: stamp.MaxMemory, Version: stamp.Version, Brief: x.postponed != nil,
		ScriptBudget: stamp.ScriptBudget,
	}
	x.budget = batchBudgetV1
	if stamp.Version > 1 || readOnly {
		x.budget, x.call.MaxReply = batchBudget, command.MaxReply(stamp.MaxMemory)
	}
	s.keys.Begin(stamp.NowMs, readOnly)
}

// end returns the results, and lets go of everything that points into the batch.
func (x *executor) end() []Result {
	results := x.results.take(x.call.Written())
	x.call.Reset(keepScratch)
	x.state, x.replies, x.postponed = nil, emptied(x.replies), nil
	return results
}

func (x *executor) run(session, client uint64, commands []byte) {
	x.replies = x.replies[:0]
	kind := Done
	if x.call.Weight() >= x.budget {
		commands = nil
	}
	var weight int64
	for run := table.Commands.Requests(commands); run.More() && weight < runBudget && !x.mustYield(session); {
		req := run.Next()
		before := x.call.Weight()
		reply, err := x.invoke(&req, x.call.Admit(&req))
		if x.state.keys.FoundDue() {
			kind, x.replies = Due, x.replies[:0]
			break
		}
		if errors.Is(err, command.ErrLongRead) {
			x.postponed.addEncoded(client, commands)
			return
		}
		if err != nil {
			x.block(session, client, &req)
			return
		}
		weight += x.call.Weight() - before
		x.replies = append(x.replies, reply)
		x.state.keys.ServeWaiters(x.serve)
	}
	x.results.record(session, client, kind, x.replies...)
}

// mustYield reports whether commands are to wait for the next entry, so that
// they do not overtake waiters that this one had no room to answer.
func (x *executor) mustYield(session uint64) bool {
	return session != 0 && x.state.keys.ServingPaused()
}

// block ends a run at a command whose handler has asked to wait.
func (x *executor) block(session, client uint64, req *command.Request) {
	waiting, restated := x.call.Restated(req)
	wait, _ := waiting.Wait() // The handler has just parsed the same.
	x.state.addWaiter(session, client, &waiting, &wait)
	x.results.record(session, client, Blocked, x.replies...)
	if restated {
		start := len(x.call.Written())
		x.call.Raw(waiting.Encoded)
		x.results.record(session, client, Restated, span{start, len(x.call.Written())})
	}
}

// invoke answers req with the refusal, or if that is nil, through its handler.
// It returns ErrWouldBlock or ErrLongRead in place of an answer.
func (x *executor) invoke(req *command.Request, refusal error) (reply span, unanswered error) {
	c := &x.call
	start, err := len(c.Written()), refusal
	if err == nil {
		c.BeginReply()
		err = c.Run(req)
	}
	if err != nil && (errors.Is(err, command.ErrWouldBlock) || errors.Is(err, command.ErrLongRead)) {
		return span{}, err
	}
	if err != nil {
		c.Fail(err)
	}
	if errors.Is(err, command.ErrReplyTooLarge) {
		c.Charge(runBudget) // Measuring it may have taken as long as writing one that fits.
	}
	return span{start, len(c.Written())}, nil
}

// serve runs a waiter's command again. It does so by the active version's rules,
// since an entry that was proposed before that version may wake a waiter of it.
func (x *executor) serve(w *keyspace.Waiter) (more bool) {
	if x.call.Version > 1 && x.call.Weight() >= x.budget {
		return false
	}
	req, entryVersion := decodeRequest(w.Request), x.call.Version
	x.call.Version = x.state.keys.Version()
	reply, blocked := x.invoke(&req, nil)
	x.call.Version = entryVersion
	if blocked == nil {
		x.state.removeWaiter(w)
		x.results.record(w.Session, w.Client, Woken, reply)
	}
	return true
}
