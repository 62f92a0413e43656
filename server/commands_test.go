package server

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
)

func TestLocalCommandsAndErrors(t *testing.T) {
	c := start(t).dial()
	x := func(n int) string { return strings.Repeat("x", n) }
	arity := func(name string) string { return "-ERR wrong number of arguments for '" + name + "' command" }
	unknown := func(name, args string) string {
		return "-ERR unknown command '" + name + "', with args beginning with: " + args
	}
	for _, step := range [][2]string{
		{"pInG", "+PONG"},
		{"PING hello", "hello"},
		{"PING a b", arity("ping")},
		{"ECHO \x00\r\n\xff", "\x00\r\n\xff"},
		{"ECHO", arity("echo")},
		{"LLEN", arity("llen")},
		{"SELECT 16", "-ERR DB index is out of range"},
		{"SELECT -1", "-ERR DB index is out of range"},
		{"SELECT 01", "-ERR value is not an integer or out of range"},
		{"RAFT", arity("raft")},
		{"RAFT digest now", arity("raft|digest")},
		{"raft nope", "-ERR unknown subcommand 'nope'. Try RAFT HELP."},
		{"nope", unknown("nope", "")},
		{"ſelect 1", unknown("ſelect", "'1' ")},
		{"a\r\n+OK b\x00c \xff", unknown("a  +OK", "'b' '\xff' ")},
		{x(200) + " a " + x(200) + " b", unknown(x(128), "'a' '"+x(124)+"' ")},
	} {
		c.send(step[0]).expect(step[1])
	}
	for _, parent := range commands {
		for _, sub := range parent.subcommands {
			word := strings.ToUpper(strings.TrimPrefix(sub.name, parent.name+"|"))
			if !strings.Contains(c.send(parent.name+" HELP").reply(), word) {
				t.Errorf("%s HELP omits %s", parent.name, word)
			}
		}
	}
}

func TestRaftCommandsSeeEarlierWrites(t *testing.T) {
	f := start(t)
	c := f.dial().send("RPUSH q a", "RAFT DIGEST", "RAFT SNAPSHOT").expect(":1")
	got := c.reply()
	c.expect("+OK")
	if index, digest := f.node.Digest(); got != fmt.Sprintf("*2 :%d %s", index, digest) {
		t.Errorf("got %q, want index %d and digest %s", got, index, digest)
	}
}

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
	if got := strings.Count(c.send("INFO all").reply(), "# "); got != len(sections) {
		t.Errorf("INFO all has %d sections", got)
	}
}
