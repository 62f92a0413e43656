package server

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/raftlist/raftlist/fsm"
)

func TestGoRedisParsesEveryCommandsDescription(t *testing.T) {
	f := start(t)
	for _, protocol := range []int{2, 3} {
		library := redis.NewClient(&redis.Options{Addr: f.cfg.Listener.Addr().String(), Protocol: protocol, ReadTimeout: patience})
		described, err := library.Command(t.Context()).Result()
		must(t, err)
		must(t, library.Close())
		maps.DeleteFunc(described, func(name string, _ *redis.CommandInfo) bool { return strings.Contains(name, "|") })
		f.dial().converse("COMMAND COUNT", fmt.Sprintf(":%d", len(described)))
		for _, cmd := range fsm.Commands() {
			if d := described[cmd.Name]; d == nil || int(d.Arity) != cmd.Arity || d.ReadOnly != (cmd.Flags&fsm.Read != 0) {
				t.Errorf("RESP%d describes %s as %+v", protocol, cmd.Name, d)
			}
		}
	}
}

func TestCommandDescribesWhatIsAskedFor(t *testing.T) {
	c := start(t).dial().converse(
		"COMMAND INFO BLMPOP nope", "*2 *10 blmpop :-5 *3 +write +blocking +movablekeys :0 :0 :0 *2 +@write +@blocking *0 *0 *0 $-1",
		"COMMAND LIST FILTERBY PATTERN CONF*", "*3 config config|get config|help",
	)
	if got := c.send("COMMAND LIST FILTERBY ACLCAT blocking").reply(); !strings.Contains(got, " blpop") || strings.Contains(got, " lpop") {
		t.Errorf("the blocking commands are %q", got)
	}
	c.send("HELLO 3").reply()
	c.converse(
		"COMMAND INFO config|get nope", "*2 *10 config|get :-3 ~0 :0 :0 :0 ~0 ~0 ~0 ~0 _",
		"COMMAND DOCS nope llen", "%1 llen %3 summary Returns the length. group list arguments *1 %2 name key type string",
	)
}

func TestCommandGetKeys(t *testing.T) {
	const invalid, noKeys = "-ERR Invalid arguments specified for command", "-ERR The command has no key arguments"
	start(t).dial().converse(
		"COMMAND GETKEYS BLPOP a b 0", "*2 a b",
		"COMMAND GETKEYS MSET a 1 b", "*2 a b",
		"COMMAND GETKEYS BLMPOP 0 2 a b LEFT", "*2 a b",
		"COMMAND GETKEYS WATCH a", "*1 a",
		"COMMAND GETKEYS XREAD COUNT 1 STREAMS a b 0 0", "*2 a b",
		"COMMAND GETKEYS SORT a BY w* STORE b", "*2 a b",
		"COMMAND GETKEYS SORT a LIMIT x y OTHER STORE b STORE c", "*2 a c",
		"COMMAND GETKEYS SORT a GET STORE b", "*1 a",
		"COMMAND GETKEYS XREAD NOACK STREAMS a b > 0", "*2 a b",
		"COMMAND GETKEYS XREAD STREAMS a b 0", "*1 a",
		"COMMAND GETKEYS XREAD COUNT 1 STREAMS a", invalid,
		"COMMAND GETKEYS ZUNIONSTORE a +1.5 b c", "*2 b a",
		"COMMAND GETKEYS EVAL script 1 a b", "*1 a",
		"COMMAND GETKEYS EVAL script 0", "*0",
		"COMMAND GETKEYS XINFO STREAM a FULL", "*1 a",
		"COMMAND GETKEYS XINFO GROUPS a b", "-ERR Invalid number of arguments specified for command",
		"COMMAND GETKEYS MEMORY USAGE", "-ERR Invalid number of arguments specified for command",
		"COMMAND GETKEYS MEMORY OTHER a", "-ERR Invalid command specified",
		"COMMAND GETKEYS PUBSUB OTHER", "-ERR Invalid command specified",
		"COMMAND GETKEYS PUBSUB NUMPAT", noKeys,
		"COMMAND GETKEYS LMPOP 3 a LEFT", invalid,
		"COMMAND GETKEYS LMPOP 0 a LEFT", invalid,
		"COMMAND GETKEYS MEMORY HELP", noKeys,
		"COMMAND GETKEYS PING", noKeys,
		"COMMAND GETKEYS GET a b", "-ERR Invalid number of arguments specified for command",
		"COMMAND GETKEYS nope", "-ERR Invalid command specified",
	)
}

func TestACommandDoesNotBorrowItsSubcommandsSummary(t *testing.T) {
	c := start(t).dial()
	for name, summary := range map[string]string{
		"raft":    "Holds the RAFT subcommands, which RAFT HELP lists.",
		"client":  "Holds the CLIENT subcommands, which CLIENT HELP lists.",
		"command": "Give the arity, flags and key positions of the commands.",
	} {
		if got := c.send("COMMAND DOCS " + name).reply(); !strings.HasPrefix(got, "*2 "+name+" *6 summary "+summary+" group server ") {
			t.Errorf("%s: got %.100q", name, got)
		}
	}
}

func TestWhatIsLeftOutSaysSo(t *testing.T) {
	c := start(t).dial()
	for request, feature := range map[string]string{
		"XGROUP CREATE s g $":                  "consumer groups",
		"xreadgroup GROUP g c STREAMS s >":     "consumer groups",
		"CONFIG SET notify-keyspace-events Ex": "keyspace notifications",
		"PFADD k a":                            "HyperLogLog",
		"GEOADD k 0 0 a":                       "geospatial",
		"DUMP k":                               "serialized values",
		"ACL WHOAMI":                           "ACLs",
		"SSUBSCRIBE news":                      "shards",
	} {
		if got := c.send(request).reply(); !strings.HasPrefix(got, "-ERR unknown ") || !strings.Contains(got, feature) {
			t.Errorf("%s: got %q", request, got)
		}
	}
}
