package commands

import (
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestStoredScriptsOutlastAFailoverAndARestart(t *testing.T) {
	t.Parallel()
	cluster := tc.Start(t, 3)
	leader, survivor := cluster.Leader(), cluster.Followers()[0].Dial()
	sha := tc.Payload(leader.Dial().Do("SCRIPT", "LOAD", "return redis.call('incr', KEYS[1])"))
	leader.Kill()
	survivor.ExpectReply("EVALSHA "+sha+" 1 n", tc.Int(1))

	leader.Start()
	survivor.ExpectReply("RAFT SNAPSHOT", tc.OK)
	cluster.KillAll()
	cluster.StartAll()
	cluster.Leader()
	for i, node := range cluster.Nodes {
		node.Dial().ExpectReply("EVALSHA "+sha+" 1 n", tc.Int(2+i))
	}
	cluster.WaitForEqualDigests()

	if reply := cluster.Leader().Dial().Do("FUNCTION", "LIST"); !strings.Contains(reply, "use EVAL") {
		t.Errorf("FUNCTION is answered %q", reply)
	}
}

func TestALongScriptCausesNoElection(t *testing.T) {
	t.Parallel()
	// The script takes well over twice the election timeout.
	cluster := tc.Start(t, 3, "--script-budget=10", "--election-timeout=1s", "--request-timeout=5m")
	leader, follower := cluster.Leader(), cluster.Followers()[0]
	term := leader.Info()["raft_term"]
	runaway, reader, writer := follower.Dial(), follower.Dial(), leader.Dial()
	runaway.Send("EVAL", "redis.call('set', 'k', 1) while true do end", "0")
	reader.ExpectReply("EXISTS k", tc.Int(0))
	writer.ExpectReply("INCR n", tc.Int(1))
	if reply := runaway.Read(); !strings.Contains(reply, "ran out of steps") {
		t.Errorf("the script is answered %q", reply)
	}
	reader.ExpectReply("EXISTS k", tc.Int(0))
	cluster.WaitForEqualDigests()
	for _, node := range cluster.Nodes {
		if now := node.Info()["raft_term"]; now != term {
			t.Errorf("%s went from term %s to %s", node.ID, term, now)
		}
	}
}
