package catalog

import (
	"bytes"
	"slices"
	"strings"

	"github.com/raftlist/raftlist/internal/glob"
	"github.com/raftlist/raftlist/internal/resp"
)

// All answers COMMAND.
func (all Catalog) All(dst []byte, _ [][]byte, resp3 bool) []byte {
	return all.appendInfo(dst, resp3)
}

// Count answers COMMAND COUNT.
func (all Catalog) Count(dst []byte, _ [][]byte, _ bool) []byte {
	return resp.AppendInt(dst, int64(len(all)))
}

// maxDescribed keeps a request that repeats a name from growing into a huge reply.
const maxDescribed = 4096

// Info answers COMMAND INFO [name ...].
func (all Catalog) Info(dst []byte, args [][]byte, resp3 bool) []byte {
	names := args[2:]
	switch {
	case len(names) == 0:
		return all.All(dst, args, resp3)
	case len(names) > maxDescribed:
		return resp.AppendArityError(dst, "command|info")
	}
	dst = resp.AppendArray(dst, len(names))
	for _, name := range names {
		if l := all.find(name); l != nil {
			dst = l.appendInfo(dst, resp3)
		} else {
			dst = resp.AppendNull(dst, resp3)
		}
	}
	return dst
}

// Docs answers COMMAND DOCS [name ...].
func (all Catalog) Docs(dst []byte, args [][]byte, resp3 bool) []byte {
	names := args[2:]
	switch {
	case len(names) == 0:
		return all.appendDocs(dst, resp3)
	case len(names) > maxDescribed:
		return resp.AppendArityError(dst, "command|docs")
	}
	var named Catalog
	for _, name := range names {
		if l := all.find(name); l != nil {
			named = append(named, *l)
		}
	}
	return named.appendDocs(dst, resp3)
}

// List answers COMMAND LIST [FILTERBY (MODULE name | ACLCAT category | PATTERN pattern)].
func (all Catalog) List(dst []byte, args [][]byte, _ bool) []byte {
	var passes func(listing) bool
	switch {
	case len(args) == 2:
		passes = func(listing) bool { return true }
	case len(args) != 5 || !resp.IsWord(args[2], "filterby"):
		return resp.AppendError(dst, resp.SyntaxError)
	case resp.IsWord(args[3], "module"):
		return resp.AppendArray(dst, 0)
	case resp.IsWord(args[3], "aclcat"):
		category := "@" + strings.ToLower(string(args[4]))
		passes = func(l listing) bool { return slices.Contains(l.categories, category) }
	case resp.IsWord(args[3], "pattern"):
		pattern := bytes.ToLower(args[4])
		passes = func(l listing) bool { return glob.Match(pattern, []byte(l.name)) }
	default:
		return resp.AppendError(dst, resp.SyntaxError)
	}
	var names []string
	for _, l := range all.flat() {
		if passes(l) {
			names = append(names, l.name)
		}
	}
	return resp.AppendStringArray(dst, names...)
}

// Help is the text of COMMAND HELP.
const Help = `COMMAND [<subcommand> [<arg> ...]]. Alone, it describes every command. Subcommands are:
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
