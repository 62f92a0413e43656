package fsm

import "bytes"

// ResultKind says what happened to a client's run or waiter.
type ResultKind uint8

// Each run gives exactly one Done, Blocked or Due. A waiter then gives one Woken
// or Cancelled, unless its session ends first.
const (
	// Done means that the run's first len(Replies) commands ran. They are fewer
	// than all, or even none, if the reply budget was spent.
	Done ResultKind = iota
	// Blocked means that len(Replies) commands ran and the next became a waiter.
	// The rest did not run.
	Blocked
	// Woken means that the waiter was served with Replies[0].
	Woken
	// Cancelled means that a cancel removed the waiter.
	Cancelled
	// Due comes only from [Machine.Read]. The run met something whose time has
	// passed, and must be submitted through the log instead.
	Due
	// Restated follows the Blocked of a command whose meaning depends on when it
	// arrived, as that of XREAD with $ does. If the waiter has to be submitted
	// again, [Result.Restatement] must stand in for it.
	Restated
)

// A Result is news for one client. Its memory is the caller's to keep.
type Result struct {
	Session, Client uint64
	Kind            ResultKind
	Replies         [][]byte // Encoded in RESP.
}

// Restatement returns the command that a Restated result carries.
func (r Result) Restatement() Run {
	return Run{buf: bytes.Clone(r.Replies[0]), marks: []mark{{logged: true}}}
}

// An Outcome is what one entry did.
type Outcome struct {
	// Results are in the order of events: a waiter's Blocked precedes its Woken.
	Results []Result
	// Origin is the session whose batch ran, or 0. A batch of cancels may run
	// and give no result.
	Origin uint64
	// Messages are those that the entry published, for every node to deliver.
	Messages []Message
	// Rejected means that the entry was a piece of a batch, but its session was
	// closed or it was not the next piece. Nothing ran.
	Rejected bool
}

// A span locates a reply in a buffer that may still move as it grows.
type span struct{ start, stop int }

// A resultBuffer gathers a batch's results in slices that outlive it, so that the
// batch costs three allocations however many replies it has.
type resultBuffer struct {
	results []Result
	counts  []int  // The number of replies of each result.
	spans   []span // The replies of all results, in the same order.
}

func (b *resultBuffer) record(session, client uint64, kind ResultKind, replies ...span) {
	b.results = append(b.results, Result{Session: session, Client: client, Kind: kind})
	b.counts = append(b.counts, len(replies))
	b.spans = append(b.spans, replies...)
}

// keepScratch is the most elements that a scratch buffer keeps between batches.
const keepScratch = 256 << 10

func emptied[T any](scratch []T) []T {
	if cap(scratch) > keepScratch {
		return nil
	}
	return scratch[:0]
}

// take returns the results, whose replies are in out, and empties the buffer.
func (b *resultBuffer) take(out []byte) []Result {
	arena := out
	if cap(out) <= keepScratch {
		arena = bytes.Clone(out) // The buffer will be used again.
	}
	replies := make([][]byte, len(b.spans))
	for i, s := range b.spans {
		replies[i] = arena[s.start:s.stop:s.stop]
	}
	results := append([]Result(nil), b.results...)
	for i, n := range b.counts {
		results[i].Replies, replies = replies[:n:n], replies[n:]
	}
	*b = resultBuffer{emptied(b.results), emptied(b.counts), emptied(b.spans)}
	return results
}
