package catalog

import (
	"slices"
	"strings"

	"github.com/raftlist/raftlist/internal/resp"
)

const noNotifications = "raftlist has no keyspace notifications; PUBLISH in the transaction that makes the change"

// omissions are the parts of Redis that raftlist leaves out on purpose.
var omissions = []struct{ commands, reason string }{
	{"xgroup xreadgroup xack xpending xclaim xautoclaim", "raftlist has no consumer groups; use a list with Q.RESERVE and Q.ACK"},
	{"pfadd pfcount pfmerge pfdebug pfselftest", "raftlist has no HyperLogLog; a set counts exactly"},
	{
		"geoadd geodist geohash geopos geosearch geosearchstore georadius georadius_ro georadiusbymember georadiusbymember_ro",
		"raftlist has no geospatial indexes",
	},
	{"dump restore restore-asking migrate", "raftlist does not use Redis's serialized values; see raftlist backup and raftlist import"},
	{"acl", "raftlist has no ACLs, only the user 'default' and its password"},
	{"spublish ssubscribe sunsubscribe", "raftlist has no shards; use PUBLISH and SUBSCRIBE"},
}

// Omission returns why there is no such command as a request names, or "" if
// that was no choice.
func Omission(args [][]byte) string {
	is := func(arg []byte) func(string) bool {
		return func(word string) bool { return resp.IsWord(arg, word) }
	}
	if len(args) > 2 && is(args[0])("config") && is(args[2])("notify-keyspace-events") {
		return noNotifications
	}
	for _, o := range omissions {
		if slices.ContainsFunc(strings.Fields(o.commands), is(args[0])) {
			return o.reason
		}
	}
	return ""
}
