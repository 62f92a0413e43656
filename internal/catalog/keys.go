package catalog

import (
	"regexp"
	"slices"
	"strconv"

	"github.com/raftlist/raftlist/internal/resp"
)

const (
	noKeys       = "ERR The command has no key arguments"
	badCommand   = "ERR Invalid command specified"
	badArity     = "ERR Invalid number of arguments specified for command"
	badArguments = "ERR Invalid arguments specified for command"
)

// keyAfterSubcommand is where the subcommands of data commands have their key.
var keyAfterSubcommand = Keys{First: 2, Last: 2, Step: 1}

// dataSubcommands have no rows in fsm's table, and so no listings of their own.
var dataSubcommands = map[string]Catalog{
	"memory": {{name: "usage", arity: -3, keys: keyAfterSubcommand}, {name: "help"}},
	"xinfo": {
		{name: "stream", arity: -3, keys: keyAfterSubcommand}, {name: "groups", arity: 3, keys: keyAfterSubcommand}, {name: "help"},
	},
	"pubsub": {
		{name: "channels"}, {name: "numsub"}, {name: "numpat"}, {name: "shardchannels"}, {name: "shardnumsub"}, {name: "help"},
	},
}

// GetKeys answers COMMAND GETKEYS command [argument ...]. As in Redis, a request
// that would be refused may still have keys.
func (all Catalog) GetKeys(dst []byte, args [][]byte, _ bool) []byte {
	request := args[2:]
	l := all.find(request[0])
	if l != nil && len(request) > 1 && dataSubcommands[l.name] != nil {
		l = dataSubcommands[l.name].find(request[1])
	}
	switch {
	case l == nil:
		return resp.AppendError(dst, badCommand)
	case l.keys.First == 0 && l.findKeys == nil:
		return resp.AppendError(dst, noKeys)
	case !resp.FitsArity(len(request), l.arity):
		return resp.AppendError(dst, badArity)
	}
	keys := l.keysOf(request)
	if len(keys) == 0 && l.group != "scripting" { // A script needs no keys.
		return resp.AppendError(dst, badArguments)
	}
	dst = resp.AppendArray(dst, len(keys))
	for _, key := range keys {
		dst = resp.AppendBulk(dst, key)
	}
	return dst
}

// keysOf takes a request that fits the arity.
func (l *listing) keysOf(request [][]byte) (keys [][]byte) {
	if l.findKeys != nil {
		return l.findKeys(request)
	}
	first, last, step := l.keys.First, l.keys.Last, l.keys.Step
	switch {
	case l.keys.Counted && last == 0:
		return countedKeys(nil, request[first:])
	case l.keys.Counted:
		return countedKeys(request[first:last+1], request[last+1:])
	case last < 0:
		last += len(request)
	}
	for i := first; i <= last; i += step {
		keys = append(keys, request[i])
	}
	return keys
}

// countedKeys takes a count and what follows it.
func countedKeys(destinations, args [][]byte) [][]byte {
	count := keyCount(args[0])
	if count < 1 || count >= len(args) {
		return nil
	}
	if n, ok := resp.ParseInt(args[0]); !ok || n < 0 {
		return slices.Concat(args[1:1+count], destinations) // Redis's order, for a malformed count.
	}
	return slices.Concat(destinations, args[1:1+count])
}

var leadingInteger = regexp.MustCompile(`^[ \t-\r]*([-+]?[0-9]+)`)

// keyCount reads a number as C's atoi does, which is how Redis counts keys here.
func keyCount(text []byte) int {
	match := leadingInteger.FindSubmatch(text)
	if match == nil {
		return 0
	}
	n, _ := strconv.ParseInt(string(match[1]), 10, 64) // It saturates, as C does.
	return int(int32(n))
}
