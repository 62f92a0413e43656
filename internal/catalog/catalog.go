// Package catalog describes the commands to clients, in the replies to COMMAND.
package catalog

import (
	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/resp"
)

// A listing describes one command to clients. It is derived from the command's
// row, in server's table or in fsm's.
type listing struct {
	name              string
	arity             int
	flags, categories []string
	keys              Keys
	findKeys          func(args [][]byte) [][]byte // in place of keys, if options decide where they are
	subcommands       Catalog
	usage
}

// Keys locates the keys among a request's arguments. See [fsm.Command].
type Keys struct {
	First, Last, Step int
	Counted           bool // an argument counts the keys behind it: the one after Last, or if that is 0, the one at First
}

// A Local is a command that a node answers by itself.
type Local struct {
	Name            string
	Arity           int
	Keys            Keys
	NoAuth, NoMulti bool
	NeedsSubcommand bool // it does nothing alone
	Subcommands     []Local
}

// A Catalog lists commands. It never changes once it is made.
type Catalog []listing

// New lists the data commands of package fsm, and then the local ones.
func New(local []Local) (all Catalog) {
	for _, cmd := range fsm.Commands() {
		all = append(all, listData(cmd))
	}
	return append(all, OnlyLocal(local)...)
}

// OnlyLocal lists no data commands.
func OnlyLocal(local []Local) (all Catalog) {
	for _, cmd := range local {
		all = append(all, listLocal(cmd))
	}
	return all
}

func listData(cmd *fsm.Command) listing {
	l := listing{
		name: cmd.Name, arity: cmd.Arity, flags: []string{"readonly"}, categories: []string{"@read"},
		keys:  Keys{cmd.FirstKey, cmd.LastKey, cmd.KeyStep, cmd.Flags&fsm.CountedKeys != 0},
		usage: usageOf(cmd.Name), findKeys: cmd.KeyFinder(),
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
	if l.keys.Counted || l.findKeys != nil {
		l.flags = append(l.flags, "movablekeys")
	}
	return l
}

func listLocal(cmd Local) listing {
	l := listing{name: cmd.Name, arity: cmd.Arity, keys: cmd.Keys, usage: usageOf(cmd.Name)}
	if cmd.NeedsSubcommand {
		l.usage = usageOfParent(cmd.Name)
	}
	if cmd.NoAuth {
		l.flags = append(l.flags, "no_auth")
	}
	if cmd.NoMulti {
		l.flags = append(l.flags, "no_multi")
	}
	for _, sub := range cmd.Subcommands {
		l.subcommands = append(l.subcommands, listLocal(sub))
	}
	return l
}

// Names returns the name of every command and subcommand.
func (all Catalog) Names() (names []string) {
	for _, l := range all.flat() {
		names = append(names, l.name)
	}
	return names
}

// flat returns the commands, each followed by its subcommands.
func (all Catalog) flat() (flat Catalog) {
	for _, l := range all {
		flat = append(append(flat, l), l.subcommands...)
	}
	return flat
}

// find takes a name such as "llen" or "config|get". It returns nil for an unknown one.
func (all Catalog) find(name []byte) *listing {
	for i := range all {
		if resp.IsWord(name, all[i].name) {
			return &all[i]
		}
		if sub := all[i].subcommands.find(name); sub != nil {
			return sub
		}
	}
	return nil
}

func (all Catalog) appendInfo(dst []byte, resp3 bool) []byte {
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
	if keys.Counted && keys.Last == 0 {
		keys = Keys{}
	}
	for _, position := range []int{keys.First, keys.Last, keys.Step} {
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
