package session

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/budget"
	"github.com/raftlist/raftlist/internal/fsmtest"
)

// bench joins an origin to a bare state machine. The test plays the network
// and the log, so it decides what is committed, lost or heard twice.
type bench struct {
	*testing.T
	origin      *origin
	machine     *fsm.Machine
	index, term uint64
	session     uint64
	outbox      []message
}

func newBench(t *testing.T) *bench {
	b := &bench{T: t, origin: newOrigin(time.Minute, budget.New(0), hclog.NewNullLogger(), func(int, time.Duration) {}), machine: fsm.New(), term: 1}
	b.reopen()
	return b
}

// readable shortens replies to their words: "*2 $1 q $1 a".
func readable(replies ...[]byte) string {
	return strings.Join(strings.Fields(string(bytes.Join(replies, nil))), " ")
}

// commit applies an entry without telling the origin.
func (b *bench) commit(entry []byte) fsm.Outcome {
	b.index++
	outcome, err := b.machine.Apply(b.index, b.term, entry)
	if err != nil {
		b.Fatal(err)
	}
	return outcome
}

func (b *bench) apply(entry []byte) {
	outcome := b.commit(entry)
	b.origin.observe(b.index, outcome)
}

func (b *bench) reopen() {
	b.origin.lose()
	b.apply(fsm.Stamp{}.Open(b.session))
	b.session, b.outbox = b.index, nil
	b.origin.resume(b.session, func(m message) { b.outbox = append(b.outbox, m) })
}

// take returns the entry for the one batch in flight.
func (b *bench) take() []byte {
	b.Helper()
	if len(b.outbox) != 1 {
		b.Fatalf("%d batches are in flight, want 1", len(b.outbox))
	}
	m := b.outbox[0]
	b.outbox = nil
	return fsm.Stamp{}.Batch(b.session, m.number, m.batch)[0]
}

func (b *bench) flush() {
	for len(b.outbox) > 0 {
		b.apply(b.take())
	}
}

// pushElsewhere returns the outcome of a push through some other node.
func (b *bench) pushElsewhere(command string) fsm.Outcome {
	b.apply(fsm.Stamp{}.Open(0))
	var batch fsm.Batch
	batch.Add(1, fsmtest.RunOf(command))
	return b.commit(fsm.Stamp{}.Batch(b.index, 1, batch.Bytes())[0])
}

func (b *bench) start(commands ...string) *Client {
	c := b.origin.newClient()
	c.waiter = &call{client: c, run: fsmtest.RunOf(commands...)}
	b.origin.submit(c.waiter)
	return c
}

func (b *bench) block(command string) *Client {
	b.Helper()
	c := b.start(command)
	b.flush()
	if a := <-c.answers; !a.blocked {
		b.Fatalf("%s did not block: %+v", command, a)
	}
	return c
}

// expect checks what a client has been told, which may be "nothing".
func (b *bench) expect(c *Client, want string) {
	b.Helper()
	got, err := "nothing", error(nil)
	select {
	case a := <-c.answers:
		got, err = readable(a.replies...), a.err
	case w := <-c.wakes:
		got, err = cmp.Or(readable(w.Reply), "cancelled"), w.Err
	default:
	}
	if errors.Is(err, ErrInDoubt) {
		got = "in doubt"
	} else if errors.Is(err, ErrNotExecuted) {
		got = "not executed"
	}
	if got != want {
		b.Fatalf("the client was told %q, want %q", got, want)
	}
}

func (b *bench) expectList(want string) {
	b.Helper()
	var batch fsm.Batch
	batch.Add(1, fsmtest.RunOf("LRANGE q 0 -1"))
	results, err := b.machine.Read(0, batch.Bytes())
	if err != nil {
		b.Fatal(err)
	}
	if got := readable(results[0].Replies...); got != want {
		b.Fatalf("the list is %q, want %q", got, want)
	}
}

func (b *bench) timeOut() { b.origin.expire(time.Now().Add(time.Hour)) }

func TestWhatArrivesDuringACommitSharesTheNext(t *testing.T) {
	b := newBench(t)
	first, second, third := b.start("RPUSH q a"), b.start("RPUSH q b", "LLEN q"), b.start("RPUSH q c")
	b.apply(b.take())
	b.expect(first, ":1")
	b.expect(second, "nothing")
	b.apply(b.take())
	b.expect(second, ":2 :2")
	b.expect(third, ":3")
}

func TestWriteAppliedBeforeFailoverIsNotResent(t *testing.T) {
	b := newBench(t)
	c := b.start("RPUSH q a")
	entry := b.take()
	b.origin.lose()
	b.apply(entry)
	b.term++
	b.reopen()
	b.flush()
	b.expect(c, ":1")
	b.expectList("*1 $1 a")
}

func TestLostWriteIsResentAndItsLateCopyIgnored(t *testing.T) {
	b := newBench(t)
	c := b.start("RPUSH q a")
	late := b.take()
	b.reopen()
	b.apply(late)
	b.expect(c, "nothing")
	b.flush()
	b.expect(c, ":1")
	b.expectList("*1 $1 a")
}

func TestResultHeardTwiceEndsOneBatch(t *testing.T) {
	b := newBench(t)
	first, second := b.start("RPUSH q a"), b.start("RPUSH q b")
	outcome := b.commit(b.take())
	b.origin.receive(b.session, message{kind: msgWriteResults, number: b.index, results: outcome.Results})
	b.expect(first, ":1")
	b.start("RPUSH q c")
	b.origin.observe(b.index, outcome)
	b.apply(b.take())
	b.expect(second, ":2")
}

func TestTimeoutTellsSentFromUnsent(t *testing.T) {
	b := newBench(t)
	inFlight, behind := b.start("RPUSH q a"), b.start("RPUSH q b")
	entry := b.take()
	read := b.start("LLEN q")
	b.timeOut()
	b.expect(inFlight, "in doubt")
	b.expect(behind, "not executed")
	b.expect(read, "not executed")

	b.outbox = nil
	b.apply(entry)
	b.flush()
	b.reopen()
	b.flush()
	b.expectList("*1 $1 a")
}

func TestReadThatTheLeaderIsWorkingOnOutlastsTheTimeout(t *testing.T) {
	o := newBench(t).origin
	read := &call{client: o.newClient(), run: fsmtest.RunOf("KEYS *")}
	o.submit(read)
	read.deadline = time.Now().Add(-time.Second)
	o.receive(o.session.id, message{kind: msgReading})
	if o.expire(time.Now()); read.state != sent {
		t.Fatal("it was timed out")
	}
}

func TestWriteInDoubtIsNotResent(t *testing.T) {
	b := newBench(t)
	c := b.start("RPUSH q a")
	b.timeOut()
	b.expect(c, "in doubt")
	b.reopen()
	b.flush()
	b.expectList("*0")
}

func TestWaitersKeepTheirOrderAcrossFailovers(t *testing.T) {
	b := newBench(t)
	var waiters []*Client
	for range 8 {
		waiters = append(waiters, b.block("BLPOP q 0"))
	}
	b.timeOut()
	b.origin.lose()
	late := b.start("BLPOP q 0")
	b.start("RPUSH q 0 1 2 3 4 5 6 7")
	for range 2 {
		b.term++
		b.reopen()
	}
	b.flush()
	for i, c := range waiters {
		b.expect(c, fmt.Sprintf("*2 $1 q $1 %d", i))
	}
	if a := <-late.answers; !a.blocked {
		t.Fatalf("the last to arrive got %+v", a)
	}
}

func TestLogOrderSettlesCancelAgainstPush(t *testing.T) {
	b := newBench(t)
	c := b.block("BLPOP q 0")
	c.Cancel()
	outcome := b.pushElsewhere("RPUSH q a")
	b.origin.observe(b.index, outcome)
	b.expect(c, "*2 $1 q $1 a")
	b.flush()

	c = b.block("BLPOP q 0")
	c.Cancel()
	b.start("RPUSH q b")
	b.flush()
	b.expect(c, "cancelled")
	b.expectList("*1 $1 b")
}

func TestWaiterCancelledDuringFailoverIsNotRegisteredAgain(t *testing.T) {
	b := newBench(t)
	c := b.block("BLPOP q 0")
	b.origin.lose()
	c.Cancel()
	b.expect(c, "nothing")
	b.reopen()
	b.expect(c, "cancelled")
	if len(b.outbox) > 0 {
		t.Fatal("the waiter was sent again")
	}
}

func TestElementServedToAWaiterInDoubtGoesBack(t *testing.T) {
	b := newBench(t)
	c := b.block("BLPOP q 0")
	b.origin.lose()
	b.timeOut()
	b.expect(c, "in doubt")
	outcome := b.pushElsewhere("RPUSH q a b")
	b.origin.observe(b.index, outcome)
	b.timeOut()
	b.reopen()
	b.flush()
	b.expectList("*2 $1 a $1 b")
}

func TestPopInDoubtThatNeededNoWaitGoesBack(t *testing.T) {
	b := newBench(t)
	b.pushElsewhere("RPUSH q a b")
	c := b.start("BLPOP q 0")
	b.timeOut()
	b.expect(c, "in doubt")
	b.flush()
	b.expectList("*2 $1 a $1 b")
}

func TestCallInDoubtThatBlocksIsCancelled(t *testing.T) {
	b := newBench(t)
	c := b.start("BLPOP q 0")
	b.timeOut()
	b.expect(c, "in doubt")
	b.flush()
	if n := b.machine.Stats().Waiters; n != 0 {
		t.Fatalf("%d waiters remain", n)
	}
}

func TestResultsSkippedByASnapshotAreInDoubt(t *testing.T) {
	b := newBench(t)
	c := b.start("RPUSH q a")
	b.commit(b.take())
	b.origin.skip(b.index)
	b.reopen()
	b.flush()
	b.expect(c, "in doubt")
	b.expectList("*1 $1 a")
}

func TestLeaderFillsTheGapLeftByASnapshot(t *testing.T) {
	b := newBench(t)
	c := b.block("BLPOP q 0")
	b.commit(fsm.Stamp{}.Tick())
	b.origin.skip(b.index)
	b.origin.receive(b.session, message{kind: msgProgress, number: b.index})
	b.reopen()
	b.start("RPUSH q a")
	b.flush()
	b.expect(c, "*2 $1 q $1 a")
}
