package server

import (
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/raftlist/raftlist/internal/wire"
)

func TestLocalRepliesKeepTheirPlaceWithinOneRun(t *testing.T) {
	f := start(t)
	f.dial().
		send("PING", "RPUSH q a", "ECHO b", "SELECT 1", "LLEN q", "LLEN", "RPUSH q c d", "SELECT 0", "LPOP q", "PING").
		expect("+PONG", ":1", "b", "+OK", ":0", "-ERR wrong number of arguments for 'llen' command", ":2", "+OK", "a", "+PONG")
	if runs := f.runs.Load(); runs != 1 {
		t.Errorf("the pipeline took %d runs", runs)
	}
}

func TestADeepPipelineSharesItsCommits(t *testing.T) {
	const depth = 50_000
	f := start(t)
	c := f.dial().send(slices.Repeat([]string{"RPUSH q job"}, depth)...)
	for i := range depth {
		c.expect(":" + strconv.Itoa(i+1))
	}
	if runs := f.runs.Load(); runs > depth/100 {
		t.Errorf("the pipeline took %d runs", runs)
	}
}

func TestARunCutShortByItsRepliesIsFinished(t *testing.T) {
	f := start(t)
	value := strings.Repeat("v", 700<<10)
	c := f.dial().send("SET k " + value).expect("+OK")
	c.send(slices.Repeat([]string{"GET k", "PING", "RPUSH q a"}, 6)...)
	for i := range 6 {
		c.expect(value, "+PONG", ":"+strconv.Itoa(i+1))
	}
}

func TestAClientMayWriteEverythingBeforeItReads(t *testing.T) {
	const requests = 600 // Together far more than the sockets buffer, each way.
	c := start(t).dial()
	message := func(i int) string { return strconv.Itoa(i) + strings.Repeat("m", 60<<10) }
	for i := range requests {
		c.send("ECHO " + message(i))
	}
	must(t, c.CloseWrite())
	for i := range requests {
		c.expect(message(i))
	}
	c.expectEnd()
}

func TestOneReplyAboveTheLimitPasses(t *testing.T) {
	f := start(t, func(f *fixture) { f.limits.pendingReplies = 1 << 10 })
	message := strings.Repeat("m", 16<<20)
	f.dial().send("ECHO "+message, "PING").expect(message, "+PONG")
}

func TestAClientThatNeverReadsIsStoppedAndClosed(t *testing.T) {
	f := start(t, func(f *fixture) { f.limits.pendingReplies, f.limits.stall = 1<<20, 100*time.Millisecond })
	c := f.dial().send("SET k " + strings.Repeat("v", 1<<20)).expect("+OK")
	c.send(append(slices.Repeat([]string{"GET k"}, 100), "RPUSH late a")...)
	f.until("it is closed", func() bool { return f.acceptor.Connected() == 0 })
	f.dial().send("LLEN late").expect(":0")
}

func TestAHalfClosedClientGetsItsReplies(t *testing.T) {
	f := start(t)
	c := f.dial().send("RPUSH q a", "LPOP q", "BLPOP q 0", "RPUSH late a")
	must(t, c.CloseWrite())
	c.expect(":1", "a").expectEnd()
	f.dial().send("LLEN late").expect(":0")
}

func TestBuffersAreReleasedWhenTrafficStops(t *testing.T) {
	f := start(t)
	peer, sock := socketPair(t)
	c := newConn(f.Server, wire.NewSocket(sock))
	peer.send("RPUSH q "+strings.Repeat("v", 8*heavyTraffic), "LPOP q")
	for c.out.Flushed() < 8*heavyTraffic {
		must(t, c.read())
		for args, _ := c.in.Next(); args != nil; args, _ = c.in.Next() {
			must(t, c.dispatch(args))
		}
		must(t, c.execute())
	}
	must(t, c.read())
	if cap(c.out.Buf) != 0 || !c.releaseAt.IsZero() {
		t.Errorf("an idle connection holds %d bytes for replies", cap(c.out.Buf))
	}
	c.out.Close()
}
