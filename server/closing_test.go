package server

import (
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/fsm"
)

func TestLastRepliesSurviveUnreadInput(t *testing.T) {
	for ending, reply := range map[string]string{
		"QUIT\r\n":                       "+OK",
		"*1\r\n$9223372036854775807\r\n": "-ERR Protocol error: invalid bulk length",
	} {
		t.Run(reply, func(t *testing.T) {
			f := start(t)
			message := strings.Repeat("m", 8<<20)
			c := f.dial().send("RPUSH q a", "ECHO "+message)
			c.sendRaw(ending + strings.Repeat("RPUSH q b\r\n", 1<<20))
			c.expect(":1", message, reply).expectEnd()
			f.dial().send("LLEN q").expect(":1")
		})
	}
}

func TestLingeringIsBounded(t *testing.T) {
	f := start(t)
	f.dial().send("QUIT").expect("+OK")
	f.until("the server lets go", func() bool { return f.acceptor.Connected() == 0 })
}

func TestWithoutALeaderCommandsAreRefused(t *testing.T) {
	silent := listen(t)
	f := startWith(t, cluster.Config{Join: silent.Addr().String(), RequestTimeout: 50 * time.Millisecond})
	must(t, silent.Close())
	c := f.dial().send("INFO replication").expect("# Replication\r\nrole:slave\r\nmaster_link_status:down\r\n" +
		"slave_repl_offset:0\r\nslave_read_only:0\r\nconnected_slaves:0\r\n")
	c.send("PING", "RPUSH q a", "PING", "LLEN q", "INFO", "RPUSH q b").expect("+PONG")
	c.expect(slices.Repeat([]string{errorReply(errNoLeader)}, 5)...).expectEnd()
}

func TestOnlyTheSubmittedRunIsInDoubt(t *testing.T) {
	entered, fail := make(chan struct{}), make(chan struct{})
	f := start(t, func(f *fixture) {
		f.onDo = func(*fsm.Run) error {
			close(entered)
			<-fail
			return cluster.ErrInDoubt
		}
	})
	c := f.dial().send("PING", "RPUSH q a", "PING", "RPUSH q b", "INFO")
	<-entered
	c.send("RPUSH q c").sendRaw("*1\r\n$4\r\nPI")
	close(fail)
	doubt, refused := "-"+inDoubt, partialReply(errAfterDoubt)
	c.expect("+PONG", doubt, doubt, doubt, refused, refused).expectEnd()
}

func TestTheInDoubtReplyInvitesNoRetry(t *testing.T) {
	for _, word := range strings.Fields("LOADING READONLY TRYAGAIN CLUSTERDOWN MASTERDOWN NOREPLICAS UNBLOCKED") {
		for _, reason := range []refusal{errNoLeader, errShuttingDown, errAfterDoubt, errBlockedInput, errMissedMessages} {
			if text := inDoubt + partialReply(reason); strings.Contains(strings.ToUpper(text), word) {
				t.Errorf("%q contains %s", text, word)
			}
		}
	}
}

// refuseFrom has the cluster refuse every run from the nth on.
func refuseFrom(n int64) func(*fixture) {
	return func(f *fixture) {
		f.onDo = func(*fsm.Run) error {
			if f.runs.Load() >= n {
				return cluster.ErrNotExecuted
			}
			return nil
		}
	}
}

func TestLoadingNeverFollowsAWriteOfTheSamePipeline(t *testing.T) {
	// SLOWLOG ends a run, so each of these takes two.
	t.Run("after a write", func(t *testing.T) {
		refused := partialReply(errNoLeader)
		start(t, refuseFrom(2)).dial().converse("RPUSH q a", ":1", "SLOWLOG RESET", "+OK", "RPUSH q b", refused, "PING", refused).expectEnd()
	})
	t.Run("after a read", func(t *testing.T) {
		start(t, refuseFrom(2)).dial().converse("LLEN q", ":0", "SLOWLOG RESET", "+OK", "RPUSH q b", errorReply(errNoLeader)).expectEnd()
	})
	t.Run("after a write that the client waited for", func(t *testing.T) {
		start(t, refuseFrom(2)).dial().converse("RPUSH q a", ":1").converse("RPUSH q b", errorReply(errNoLeader)).expectEnd()
	})
	t.Run("after a write that came with half of the next", func(t *testing.T) {
		c := start(t, refuseFrom(2)).dial().sendRaw("RPUSH q a\r\nRPUSH").expect(":1")
		c.sendRaw(" q b\r\n").expect(partialReply(errNoLeader)).expectEnd()
	})
	t.Run("after a pop that had blocked", func(t *testing.T) {
		f := start(t, refuseFrom(3))
		c := f.block(1, "BLPOP q 0").send("RPUSH done a")
		f.dial().converse("RPUSH q a", ":1")
		c.expect("*2 q a", partialReply(errNoLeader)).expectEnd()
	})
}

func TestALongPipelineIsAnsweredToItsEndWithoutLoading(t *testing.T) {
	const pushes = 100_000
	c := start(t, refuseFrom(3)).dial().sendRaw(strings.Repeat("RPUSH q a\r\n", pushes))
	ran := 0
	for i := range pushes {
		if reply := c.reply(); reply[0] == ':' && i == ran {
			ran++
		} else if reply != partialReply(errNoLeader) || ran == 0 {
			t.Fatalf("push %d got %q, and %d ran", i, reply, ran)
		}
	}
	c.expectEnd()
}

func TestABurstOutlastsOnlyAShortGapAfterALongPiece(t *testing.T) {
	for _, c := range []struct {
		bytes, commands int
		filled          bool
		gap             time.Duration
		continues       bool
	}{
		{6000, 200, false, pipelinePause / 2, true},
		{6000, 200, false, pipelinePause, false},
		{1024, 1, true, pipelinePause / 2, true},
		{1024, 1, true, pipelinePause, false},
		{6000, 1, false, 0, false},
		{500, 16, false, 0, false},
	} {
		synctest.Test(t, func(t *testing.T) {
			b := burst{wrote: true, bytes: c.bytes, commands: c.commands}
			b.answered(c.filled)
			time.Sleep(c.gap)
			b.received(10)
			time.Sleep(time.Minute) // The wait for a leader is no gap.
			if b.settle() != c.continues {
				t.Errorf("%+v: got the opposite", c)
			}
		})
	}
}
