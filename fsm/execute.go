package fsm

import "errors"

// The reply budgets bound the memory that a few small requests for large values
// can take. They decide which commands of an entry run, so they are part of the
// entry format.
const (
	runBudget   = 1 << 20
	batchBudget = 64 << 20
)

// An executor runs batches. Between them it holds only scratch space.
type executor struct {
	state   *state
	call    call
	ledger  ledger
	replies []span // Of the current run.
}

// execute runs a batch that has passed inspectBatch. Session 0 stands for a
// batch of reads that is not in the log.
func (x *executor) execute(s *state, stamp Stamp, session uint64, batch []byte) []Result {
	x.begin(s, stamp, session == 0)
	if session != 0 {
		x.releaseJobs(batchReleases)
	}
	for items := openVersioned(batch); items.more(); {
		if it := items.item(); it.tag == itemRun {
			x.run(session, it.client, it.commands)
		} else if w := s.sessions[session].waiters[it.client]; w != nil {
			s.removeWaiter(w)
			x.ledger.record(session, it.client, Cancelled)
		}
	}
	return x.end()
}

func (x *executor) begin(s *state, stamp Stamp, readOnly bool) {
	x.state, x.call.keys, x.call.stamp = s, s.keys, stamp
	s.keys.nowMs, s.keys.readOnly = stamp.NowMs, readOnly
}

// end returns the results, and lets go of everything that points into the batch.
func (x *executor) end() []Result {
	results := x.ledger.settle(x.call.out)
	clear(x.call.args[:x.call.maxArgs])
	*x = executor{
		call:    call{reply: reply{out: emptied(x.call.out)}, args: emptied(x.call.args)},
		ledger:  x.ledger,
		replies: emptied(x.replies),
	}
	return results
}

func (x *executor) run(session, client uint64, commands []byte) {
	x.replies = x.replies[:0]
	kind := Done
	if x.call.weight >= batchBudget {
		commands = nil
	}
	var weight int64
	for run := (cursor{rest: commands}); run.more() && weight < runBudget; {
		req := run.request()
		before := x.call.weight
		reply, err := x.invoke(&req, x.admit(&req))
		if keys := x.state.keys; keys.foundDue {
			keys.foundDue, kind, x.replies = false, Due, x.replies[:0]
			break
		}
		if errors.Is(err, errLongRead) {
			x.call.postponed.addEncoded(client, commands)
			return
		}
		if err != nil {
			p, _ := req.cmd.parsePop(x.call.args) // The handler has just parsed the same.
			x.state.addWaiter(session, client, req, &p)
			kind = Blocked
			break
		}
		weight += x.call.weight - before
		x.replies = append(x.replies, reply)
		x.serveWaiters()
	}
	x.ledger.record(session, client, kind, x.replies...)
}

// admit returns the reason, if any, to refuse a newly arrived command.
func (x *executor) admit(req *request) error {
	if req.cmd.Flags&Grows == 0 || req.mode&modeGiveBack != 0 {
		return nil
	}
	return x.call.checkRoom(0)
}

// invoke answers req with the refusal, or if that is nil, through its handler.
// It returns errWouldBlock or errLongRead in place of an answer.
func (x *executor) invoke(req *request, refusal error) (reply span, unanswered error) {
	c := &x.call
	start, err := len(c.out), refusal
	if err == nil {
		err = c.run(req)
	}
	if err != nil && (errors.Is(err, errWouldBlock) || errors.Is(err, errLongRead)) {
		return span{}, err
	}
	if err != nil {
		c.fail(err)
	}
	return span{start, len(c.out)}, nil
}

// serveWaiters gives the lists that the last command filled to their waiters.
// A waiter that moves its element may fill another list, whose line then has
// its turn after those already ready.
func (x *executor) serveWaiters() {
	keys := x.state.keys
	for i := 0; i < len(keys.ready); i++ {
		l := keys.ready[i]
		keys.ready[i], l.ready = nil, false
		for w := keys.next(l); w != nil; w = keys.next(l) {
			x.state.removeWaiter(w)
			// There is something for the waiter, so it cannot block again.
			reply, _ := x.invoke(&w.request, nil)
			x.ledger.record(w.session, w.client, Woken, reply)
		}
	}
	keys.ready = keys.ready[:0]
}
