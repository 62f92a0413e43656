package server

import (
	"errors"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/iotest"

	"github.com/raftlist/raftlist/internal/wire"
)

// block returns a new client once its last command is the nth waiter.
func (f *fixture) block(n int, commands ...string) *client {
	f.t.Helper()
	c := f.dial().send(commands...)
	f.untilBlocked(n)
	return c
}

func (f *fixture) untilListHolds(want string) {
	f.t.Helper()
	c := f.dial()
	f.until("the list holds "+want[:min(len(want), 40)], func() bool { return c.send("LRANGE q 0 -1").reply() == want })
}

func TestAClientThatLeftIsNotServed(t *testing.T) {
	f := start(t)
	must(t, f.block(1, "BLPOP q 0").send("PING").Close())
	f.untilBlocked(0)
	f.dial().send("RPUSH q x", "LLEN q").expect(":1", ":1")
}

func TestWaitersAreServedInOrder(t *testing.T) {
	f := start(t)
	a, b := f.block(1, "BLPOP q 0"), f.block(2, "BLPOP q 0")
	c := f.dial().send("RPUSH q x").expect(":1")
	a.expect("*2 q x")
	c.send("RPUSH q y").expect(":1")
	b.expect("*2 q y")
}

func TestAMoveWakesTheNextWaiter(t *testing.T) {
	f := start(t)
	a, b := f.block(1, "BLPOP d 0"), f.block(2, "BRPOPLPUSH s d 0")
	c := f.dial().send("LPUSH s v").expect(":1")
	a.expect("*2 d v")
	b.expect("v")
	c.send("EXISTS s d").expect(":0")
}

func TestRepliesBeforeABlockArriveAndCommandsBehindItWait(t *testing.T) {
	f := start(t)
	a := f.block(1, "PING", "LLEN q", "BLPOP q 0", "ECHO behind", "RPUSH late a", "INFO keyspace").expect("+PONG", ":0")
	// This is read while INFO waits, and must not overwrite its argument.
	filler := strings.Repeat("f", 500)
	a.send("ECHO " + filler)
	f.dial().send("LLEN late", "RPUSH q x").expect(":0", ":1")
	a.expect("*2 q x", "behind", ":1", "# Keyspace\r\ndb0:keys=1,expires=0,avg_ttl=0\r\n", filler)
}

func TestAWaiterTimesOut(t *testing.T) {
	f := start(t)
	f.dial().send("BLPOP q 0.0001", "BLMOVE q d LEFT LEFT 0.01", "RPUSH q a", "LLEN q").expect("*-1", "*-1", ":1", ":1")
}

func TestAPipelineOfBlockingPopsIsNotQuadratic(t *testing.T) {
	const depth = 100
	f := start(t)
	f.dial().send(slices.Repeat([]string{"BLPOP q 0.001"}, depth)...).expect(slices.Repeat([]string{"*-1"}, depth)...)
	if submitted := f.submitted.Load(); submitted > 3*depth {
		t.Errorf("%d commands were submitted", submitted)
	}
}

// holdCancels makes the first cancel wait until the test has pushed a and b.
func holdCancels(t *testing.T) (f *fixture, pushFirst func()) {
	cancelling, pushed := make(chan struct{}), make(chan struct{})
	f = start(t, func(f *fixture) {
		f.onCancel = func() {
			close(cancelling)
			<-pushed
		}
	})
	return f, func() {
		<-cancelling
		defer close(pushed)
		f.dial().send("RPUSH q a b").expect(":2")
	}
}

func TestAPushThatBeatsTheTimeoutIsDelivered(t *testing.T) {
	f, pushFirst := holdCancels(t)
	c := f.dial().send("BLPOP q 0.001", "LRANGE q 0 -1")
	pushFirst()
	c.expect("*2 q a", "*1 b")
}

func TestAPushThatBeatsTheDisconnectIsGivenBack(t *testing.T) {
	f, pushFirst := holdCancels(t)
	must(t, f.block(1, "BLPOP q 0").Close())
	pushFirst()
	f.untilListHolds("*2 a b")
}

func TestAnElementThatWasNeverSentIsGivenBack(t *testing.T) {
	f := start(t)
	// The unread echo fills the socket, so both elements are stuck behind it.
	a := f.block(1, "ECHO "+strings.Repeat("m", 16<<20), "BLPOP q 0", "BLPOP q 0", "RPUSH done 1")
	c := f.dial().send("RPUSH q a").expect(":1")
	f.until("it blocks again", func() bool { return f.node.Status().Data.Waiters == 1 })
	c.send("RPUSH q b c", "BLPOP done 0").expect(":2", "*2 done 1")
	must(t, a.Close())
	f.untilListHolds("*3 a b c")
}

func TestTooMuchInputBehindAWaiterEndsIt(t *testing.T) {
	f := start(t, func(f *fixture) { f.limits.blockedInput = 100 })
	refused := errorReply(errBlockedInput)
	f.block(1, "BLPOP q 0").send("RPUSH q "+strings.Repeat("v", 100)).expect(refused, refused).expectEnd()
	f.dial().send("RPUSH q a", "LLEN q").expect(":1", ":1")
}

func TestShortTimeoutsLoseAndRepeatNothing(t *testing.T) {
	const jobs = 100
	f := start(t)
	producer, consumers := f.dial(), []*client{f.dial(), f.dial(), f.dial()}
	var got, want []string
	for i := range jobs {
		for _, c := range consumers {
			c.send("BLPOP q 0.001")
		}
		want = append(want, strconv.Itoa(i))
		producer.send("RPUSH q " + want[i]).reply()
		for _, c := range consumers {
			if job, ok := strings.CutPrefix(c.reply(), "*2 q "); ok {
				got = append(got, job)
			}
		}
	}
	got = append(got, strings.Fields(producer.send("LRANGE q 0 -1").reply())[1:]...)
	slices.Sort(got)
	slices.Sort(want)
	if !slices.Equal(got, want) {
		t.Errorf("delivered or still queued: %v", got)
	}
}

// A failing socket finds its client gone only when it is written to.
type failing struct{ net.Conn }

func (s failing) Write([]byte) (int, error) {
	_ = s.Close()
	return 0, syscall.EPIPE
}

func TestAnElementWhoseWriteFailsIsGivenBack(t *testing.T) {
	var accepted atomic.Bool
	f := start(t, interceptAccept(func(l net.Listener) (net.Conn, error) {
		sock, err := l.Accept()
		if err != nil || accepted.Swap(true) {
			return sock, err
		}
		return failing{sock}, nil
	}))
	f.block(1, "BLPOP q 0")
	f.dial().send("RPUSH q a b").expect(":2")
	f.untilListHolds("*2 a b")
}

func TestAFailedKeepaliveCountsAsADisconnect(t *testing.T) {
	_, sock := socketPair(t)
	c := newConn(start(t).Server, wire.NewSocket(sock))
	vanished := &net.OpError{Op: "read", Err: syscall.ETIMEDOUT}
	if err := c.readAhead(iotest.ErrReader(vanished)); !errors.Is(err, vanished) {
		t.Errorf("got %v", err)
	}
}

func TestUnblockEndsAWait(t *testing.T) {
	f := start(t)
	a, c := f.block(1, "BLPOP q 0"), f.dial()
	c.converse("CLIENT UNBLOCK 1 now", "-ERR CLIENT UNBLOCK reason should be TIMEOUT or ERROR",
		"CLIENT UNBLOCK 1", ":1", "CLIENT UNBLOCK 1", ":0", "CLIENT UNBLOCK 9", ":0")
	a.expect("*-1").send("BLPOP q 0", "LLEN q")
	f.untilBlocked(1)
	c.converse("CLIENT UNBLOCK 1 error", ":1")
	a.expect("-UNBLOCKED client unblocked via CLIENT UNBLOCK", ":0")
}

func TestAPushThatBeatsUnblockIsDelivered(t *testing.T) {
	f, pushFirst := holdCancels(t)
	a := f.block(1, "BLPOP q 0")
	c := f.dial().send("CLIENT UNBLOCK 1 ERROR")
	pushFirst()
	a.expect("*2 q a")
	c.expect(":0")
}
