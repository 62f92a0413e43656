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
	maxArgs int    // How much of call.args has pointed into the current batch.
}

// execute runs a batch that has passed inspectBatch.
func (x *executor) execute(s *state, stamp Stamp, session uint64, batch []byte) []Result {
	x.state, x.call.keys, x.call.stamp = s, s.keys, stamp
	for items := openVersioned(batch); items.more(); {
		if it := items.item(); it.tag == itemRun {
			x.run(session, it.client, it.commands)
		} else if w := s.sessions[session].waiters[it.client]; w != nil {
			s.removeWaiter(w)
			x.ledger.record(session, it.client, Cancelled)
		}
	}
	results := x.ledger.settle(x.call.out)
	clear(x.call.args[:x.maxArgs])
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
		reply, blocked := x.invoke(&req, x.admit(&req))
		if blocked {
			p, _ := req.cmd.parsePop(x.call.args) // The handler has just parsed the same.
			x.state.addWaiter(session, client, req, p.keys)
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
	if !req.cmd.Accepts(req.argc) {
		return arityError(req.cmd)
	}
	limit := x.call.stamp.MaxMemory
	if limit > 0 && req.cmd.Flags&Grows != 0 && req.mode&modeGiveBack == 0 && x.state.keys.size() > limit {
		return errOutOfMemory
	}
	return nil
}

// invoke answers req with the refusal, or if that is nil, through its handler.
func (x *executor) invoke(req *request, refusal error) (reply span, blocked bool) {
	c := &x.call
	c.cmd, c.db, c.resp3 = req.cmd, &c.keys.dbs[req.db()], req.mode&modeRESP3 != 0
	c.args = req.appendArgs(c.args[:0])
	x.maxArgs = max(x.maxArgs, len(c.args))

	start, err := len(c.out), refusal
	if err == nil {
		err = req.cmd.handler(c)
	}
	if errors.Is(err, errWouldBlock) {
		return span{}, true
	}
	if err != nil {
		c.fail(err)
	}
	return span{start, len(c.out)}, false
}

// serveWaiters gives the lists that the last command created to their waiters.
// A waiter that moves its element may create another list, whose line then has
// its turn after those already ready.
func (x *executor) serveWaiters() {
	keys := x.state.keys
	for i := 0; i < len(keys.ready); i++ {
		l := keys.ready[i]
		keys.ready[i], l.ready = nil, false
		for w := l.next(); w != nil; w = l.next() {
			x.state.removeWaiter(w)
			// One of the waiter's keys is a list, so it cannot block again.
			reply, _ := x.invoke(&w.request, nil)
			x.ledger.record(w.session, w.client, Woken, reply)
		}
	}
	keys.ready = keys.ready[:0]
}
