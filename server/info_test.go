package server

import (
	"regexp"
	"strings"
	"testing"
)

func TestInfo(t *testing.T) {
	f := start(t)
	f.dial().send("BLPOP none 0")
	f.untilBlocked(1)
	c := f.dial()
	text := c.send("SELECT 3", "RPUSH q a", "INFO").expect("+OK", ":1").reply()
	for _, line := range []string{
		"redis_version:7.2.0", "raftlist_version:1.2.3", "connected_clients:2", "blocked_clients:1",
		`used_memory:[1-9]\d*`, "loading:0", "total_connections_received:2", "total_commands_processed:3",
		"role:master", "raft_node_id:n1", "raft_state:leader", "raft_leader_id:n1", `raft_term:[1-9]\d*`,
		`raft_commit_index:[1-9]\d*`, `raft_applied_index:[1-9]\d*`, "raft_voters:1",
	} {
		if !regexp.MustCompile("\n" + line + "\r\n").MatchString(text) {
			t.Errorf("no line %s in:\n%s", line, text)
		}
	}
	c.send("INFO KEYSPACE nope cluster", "INFO nope").
		expect("# Cluster\r\ncluster_enabled:0\r\n\r\n# Keyspace\r\ndb3:keys=1,expires=0,avg_ttl=0\r\n", "")
	if got := strings.Count(c.send("INFO all").reply(), "# "); got != 12 {
		t.Errorf("INFO all has %d sections", got)
	}
}
