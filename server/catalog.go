package server

import (
	"bytes"
	"slices"
	"strings"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/glob"
	"github.com/raftlist/raftlist/internal/resp"
)

// A listing describes one command to clients. It is derived from the command's
// row, in this package's table or in fsm's.
type listing struct {
	name              string
	arity             int
	flags, categories []string
	keys              keyPositions
	subcommands       catalog
	usage
}

// keyPositions locates the keys among a request's arguments. See [fsm.Command].
type keyPositions struct {
	first, last, step int
	counted           bool // the argument at first is the number of keys behind it
}

type catalog []listing

func newCatalog() (all catalog) {
	for _, cmd := range fsm.Commands() {
		all = append(all, listData(cmd))
	}
	for _, cmd := range commands {
		all = append(all, listLocal(cmd))
	}
	return all
}

func listData(cmd *fsm.Command) listing {
	l := listing{
		name: cmd.Name, arity: cmd.Arity, flags: []string{"readonly"}, categories: []string{"@read"},
		keys:  keyPositions{cmd.FirstKey, cmd.LastKey, cmd.KeyStep, cmd.Flags&fsm.CountedKeys != 0},
		usage: usageOf(cmd.Name),
	}
	if cmd.Flags&fsm.Write != 0 {
		l.flags, l.categories = []string{"write"}, []string{"@write"}
	}
	if cmd.Flags&fsm.Grows != 0 {
		l.flags = append(l.flags, "denyoom")
	}
	if cmd.Flags&fsm.Blocking != 0 {
		l.flags, l.categories = append(l.flags, "blocking"), append(l.categories, "@blocking")
	}
	if l.keys.counted {
		l.flags = append(l.flags, "movablekeys")
	}
	return l
}

func listLocal(cmd command) listing {
	l := listing{name: cmd.name, arity: cmd.arity, keys: cmd.keys, usage: usageOf(cmd.name)}
	if cmd.subcommands != nil && cmd.handler == nil {
		l.usage = usageOfParent(cmd.name)
	}
	if cmd.anonymous {
		l.flags = append(l.flags, "no_auth")
	}
	if cmd.noMulti {
		l.flags = append(l.flags, "no_multi")
	}
	for _, sub := range cmd.subcommands {
		l.subcommands = append(l.subcommands, listLocal(sub))
	}
	return l
}

// flat returns the commands, each followed by its subcommands.
func (all catalog) flat() (flat catalog) {
	for _, l := range all {
		flat = append(append(flat, l), l.subcommands...)
	}
	return flat
}

// find takes a name such as "llen" or "config|get". It returns nil for an unknown one.
func (all catalog) find(name []byte) *listing {
	for i := range all {
		if isWord(name, all[i].name) {
			return &all[i]
		}
		if sub := all[i].subcommands.find(name); sub != nil {
			return sub
		}
	}
	return nil
}

func (all catalog) appendInfo(dst []byte, resp3 bool) []byte {
	dst = resp.AppendArray(dst, len(all))
	for i := range all {
		dst = all[i].appendInfo(dst, resp3)
	}
	return dst
}

func (l *listing) appendInfo(dst []byte, resp3 bool) []byte {
	dst = resp.AppendBulkString(resp.AppendArray(dst, 10), l.name)
	dst = appendWords(resp.AppendInt(dst, int64(l.arity)), l.flags, resp3)
	keys := l.keys
	if keys.counted {
		keys = keyPositions{}
	}
	for _, position := range []int{keys.first, keys.last, keys.step} {
		dst = resp.AppendInt(dst, int64(position))
	}
	dst = appendWords(dst, l.categories, resp3)
	dst = resp.AppendSet(resp.AppendSet(dst, 0, resp3), 0, resp3) // Tips and key specifications serve Redis Cluster.
	if l.subcommands == nil {
		return resp.AppendSet(dst, 0, resp3)
	}
	return l.subcommands.appendInfo(dst, resp3)
}

func appendWords(dst []byte, words []string, resp3 bool) []byte {
	dst = resp.AppendSet(dst, len(words), resp3)
	for _, word := range words {
		dst = resp.AppendSimple(dst, word)
	}
	return dst
}

// COMMAND
func commandAll(c *conn, dst []byte, _ [][]byte) []byte {
	return c.srv.catalog.appendInfo(dst, c.resp3)
}

// COMMAND COUNT
func commandCount(c *conn, dst []byte, _ [][]byte) []byte {
	return resp.AppendInt(dst, int64(len(c.srv.catalog)))
}

// maxDescribed keeps a request that repeats a name from growing into a huge reply.
const maxDescribed = 4096

// COMMAND INFO [name ...]
func commandInfo(c *conn, dst []byte, args [][]byte) []byte {
	names := args[2:]
	switch {
	case len(names) == 0:
		return commandAll(c, dst, args)
	case len(names) > maxDescribed:
		return appendArityError(dst, "command|info")
	}
	dst = resp.AppendArray(dst, len(names))
	for _, name := range names {
		if l := c.srv.catalog.find(name); l != nil {
			dst = l.appendInfo(dst, c.resp3)
		} else {
			dst = resp.AppendNull(dst, c.resp3)
		}
	}
	return dst
}

// COMMAND DOCS [name ...]
func commandDocs(c *conn, dst []byte, args [][]byte) []byte {
	names := args[2:]
	switch {
	case len(names) == 0:
		return c.srv.catalog.appendDocs(dst, c.resp3)
	case len(names) > maxDescribed:
		return appendArityError(dst, "command|docs")
	}
	var named catalog
	for _, name := range names {
		if l := c.srv.catalog.find(name); l != nil {
			named = append(named, *l)
		}
	}
	return named.appendDocs(dst, c.resp3)
}

// COMMAND LIST [FILTERBY (MODULE name | ACLCAT category | PATTERN pattern)]
func commandList(c *conn, dst []byte, args [][]byte) []byte {
	var passes func(listing) bool
	switch {
	case len(args) == 2:
		passes = func(listing) bool { return true }
	case len(args) != 5 || !isWord(args[2], "filterby"):
		return resp.AppendError(dst, syntaxError)
	case isWord(args[3], "module"):
		return resp.AppendArray(dst, 0)
	case isWord(args[3], "aclcat"):
		category := "@" + strings.ToLower(string(args[4]))
		passes = func(l listing) bool { return slices.Contains(l.categories, category) }
	case isWord(args[3], "pattern"):
		pattern := bytes.ToLower(args[4])
		passes = func(l listing) bool { return glob.Match(pattern, []byte(l.name)) }
	default:
		return resp.AppendError(dst, syntaxError)
	}
	var names []string
	for _, l := range c.srv.catalog.flat() {
		if passes(l) {
			names = append(names, l.name)
		}
	}
	return appendStringArray(dst, names...)
}

// COMMAND GETKEYS command [argument ...]
func commandGetKeys(c *conn, dst []byte, args [][]byte) []byte {
	request := args[2:]
	l := c.srv.catalog.find(request[0])
	switch {
	case l == nil:
		return resp.AppendError(dst, "ERR Invalid command specified")
	case l.keys.first == 0:
		return resp.AppendError(dst, noKeys)
	case !fitsArity(len(request), l.arity):
		return resp.AppendError(dst, "ERR Invalid number of arguments specified for command")
	case l.keys.first >= len(request): // MEMORY HELP, for one.
		return resp.AppendError(dst, noKeys)
	}
	first, last, step := l.keys.first, l.keys.last, l.keys.step
	if l.keys.counted {
		count, ok := resp.ParseInt(request[first])
		if !ok || count < 1 || count >= int64(len(request)-first) {
			return resp.AppendError(dst, "ERR Invalid arguments specified for command")
		}
		first, last, step = first+1, first+int(count), 1
	} else if last < 0 {
		last += len(request)
	}
	dst = resp.AppendArray(dst, (last-first)/step+1)
	for i := first; i <= last; i += step {
		dst = resp.AppendBulk(dst, request[i])
	}
	return dst
}

const noKeys = "ERR The command has no key arguments"

const commandHelp = `COMMAND [<subcommand> [<arg> ...]]. Alone, it describes every command. Subcommands are:
COUNT
    Return the number of commands.
LIST [FILTERBY (MODULE <name>|ACLCAT <category>|PATTERN <pattern>)]
    Return the names of the commands.
INFO [<name> ...]
    Return the arity, flags and key positions of commands.
DOCS [<name> ...]
    Give the syntax and a summary of commands.
GETKEYS <command> [<arg> ...]
    Return the keys that a request names.
HELP
    Print this help.`
