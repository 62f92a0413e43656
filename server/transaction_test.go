package server

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/fsm"
)

const (
	queued    = "+QUEUED"
	execAbort = "-EXECABORT Transaction discarded because of previous errors."
)

func TestMistakesAroundATransaction(t *testing.T) {
	start(t).dial().converse(
		"EXEC", "-ERR EXEC without MULTI",
		"DISCARD", "-ERR DISCARD without MULTI",
		"MULTI", "+OK", "MULTI", "-ERR MULTI calls can not be nested",
		"WATCH q", "-ERR WATCH inside MULTI is not allowed", "EXEC", "*0",
		"MULTI", "+OK", "RPUSH q a", queued, "DISCARD", "+OK",
		"MULTI", "+OK", "RPUSH q a", queued, "LLEN", "-ERR wrong number of arguments for 'llen' command",
		"RPUSH q a", queued, "EXEC", execAbort,
		"MULTI", "+OK", "SELECT 1", queued, "CLIENT TRACKING on", "-ERR unknown subcommand 'TRACKING'. Try CLIENT HELP.",
		"EXEC", execAbort,
		"MULTI", "+OK", "RPUSH q a", queued,
		"EXEC now", "-EXECABORT Transaction discarded because of: wrong number of arguments for 'exec' command",
		"LLEN q", ":0",
	)
}

func TestLocalCommandsTakeTheirPlaceInATransaction(t *testing.T) {
	start(t).dial().converse(
		"MULTI", "+OK", "PING", queued, "RPUSH q a\r\n b", queued, "LRANGE q 0 -1", queued,
		"SELECT 1", queued, "SELECT 99", queued, "BLPOP q 0", queued, "HELLO 3", queued, "LPOP q", queued,
		"UNWATCH", queued, "RPUSH q c", queued,
		"EXEC", "*10 +PONG :2 *2 a\r\n b +OK -ERR DB index is out of range *-1 "+helloReply("%7", 3, 1)+" _ +OK :1",
		"LPOP q", "c", "LPOP q", "_",
	)
}

func TestAFailedWatchRunsNoLocalCommand(t *testing.T) {
	start(t).dial().converse(
		"WATCH q", "+OK", "RPUSH q a", ":1",
		"MULTI", "+OK", "SELECT 1", queued, "CLIENT SETNAME me", queued, "UNWATCH", queued, "EXEC", "*-1",
		"LLEN q", ":1", "CLIENT GETNAME", "$-1",
	)
}

func TestWhatEndsAWatch(t *testing.T) {
	c := start(t).dial()
	change := func(wantExec string) { c.converse("SET k v", "+OK", "MULTI", "+OK", "EXEC", wantExec) }
	c.converse("WATCH k", "+OK", "UNWATCH", "+OK")
	change("*0")
	c.converse("WATCH k", "+OK", "MULTI", "+OK", "DISCARD", "+OK")
	change("*0")
	c.converse("WATCH k", "+OK", "MULTI", "+OK", "EXEC", "*0")
	change("*0")
	c.converse("WATCH k", "+OK", "EXEC", "-ERR EXEC without MULTI")
	change("*-1")
	c.converse("SELECT 1", "+OK", "WATCH k", "+OK", "SELECT 0", "+OK", "WATCH k", "+OK")
	change("*-1")
}

func TestASecondWatchKeepsTheFirstAndTakesNoRoom(t *testing.T) {
	c := start(t, func(f *fixture) { f.limits.transaction = 200 }).dial()
	c.converse("WATCH k", "+OK", "SET k v", "+OK")
	c.converse(slices.Repeat([]string{"WATCH k k", "+OK"}, 100)...)
	c.converse("MULTI", "+OK", "EXEC", "*-1")
}

func TestATransactionOverTheLimitRunsNothing(t *testing.T) {
	const tooLarge = "-OOM the transaction and its watched keys exceed --max-transaction (1000 bytes)"
	half := strings.Repeat("v", 500)
	start(t, func(f *fixture) { f.limits.transaction = 1000 }).dial().converse(
		"MULTI", "+OK", "RPUSH q "+half, queued, "RPUSH q "+half, tooLarge, "RPUSH q a", queued, "EXEC", execAbort,
		"MULTI", "+OK", "RPUSH q "+half, queued, "ECHO "+half, tooLarge, "EXEC", execAbort,
		"WATCH "+half, tooLarge, "MULTI", "+OK", "RPUSH q a", queued, "EXEC", execAbort,
		"MULTI", "+OK", "RPUSH q "+half, queued, "EXEC", "*1 :1",
	)
}

func TestPipelinedTransactionsShareTheirCommits(t *testing.T) {
	const depth = 1000
	f := start(t)
	c := f.dial().send(slices.Repeat([]string{"MULTI", "RPUSH q a", "EXEC"}, depth)...)
	for i := range depth {
		c.expect("+OK", queued, "*1 :"+strconv.Itoa(i+1))
	}
	if runs := f.runs.Load(); runs > depth/50 {
		t.Errorf("the pipeline took %d runs", runs)
	}
}

func TestExecTellsARefusalFromADoubt(t *testing.T) {
	failures := make(chan error, 1)
	f := start(t, func(f *fixture) { f.onDo = func(*fsm.Run) error { return <-failures } })
	for _, command := range []string{"RPUSH q a", "PING"} {
		failures <- cluster.ErrNotExecuted
		f.dial().converse("MULTI", "+OK", command, queued, "EXEC", errorReply(errNoLeader), "PING", errorReply(errNoLeader)).expectEnd()
		failures <- cluster.ErrInDoubt
		f.dial().converse("MULTI", "+OK", command, queued, "EXEC", "-"+inDoubt, "PING", partialReply(errAfterDoubt)).expectEnd()
	}
}

func TestAFailedExecOrWatchCountsAsAFailedCall(t *testing.T) {
	f := start(t)
	f.dial().converse(
		"EXEC", "-ERR EXEC without MULTI",
		"MULTI", "+OK", "WATCH q", "-ERR WATCH inside MULTI is not allowed",
		"LLEN", "-ERR wrong number of arguments for 'llen' command", "EXEC", execAbort,
	)
	for name, want := range map[string]int64{"exec": 2, "watch": 1, "multi": 0} {
		if got := f.stats.ByCommand[name].Failed.Load(); got != want {
			t.Errorf("%s failed %d times, want %d", name, got, want)
		}
	}
}
