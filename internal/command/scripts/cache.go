package scripts

import (
	"crypto/sha1"
	"encoding/hex"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/keyspace"
)

// maxSource is the length of the longest script. One always fits the cache.
const maxSource = 1 << 20

const (
	errTooLong    command.Error = "ERR a script may be at most 1 MiB long; pass data as arguments"
	errFlushMode  command.Error = "ERR SCRIPT FLUSH only support SYNC|ASYNC option"
	errNotBusy    command.Error = "NOTBUSY No scripts in execution right now."
	errNoDebugger command.Error = "ERR the Lua debugger is not supported; debug the script against a Redis server"
)

// cacheLimit is what the stored scripts may count together. They are stored even
// past the memory limit, so that workers can drain a full queue.
func cacheLimit(maxMemory int64) int64 {
	if maxMemory <= 0 {
		return keyspace.MaxScriptsSize
	}
	return min(max(maxMemory/32, 2*maxSource), keyspace.MaxScriptsSize)
}

// scriptOf returns the stored script with this source, or else a new one.
func scriptOf(c *command.Call, source []byte) (*keyspace.Script, error) {
	if len(source) > maxSource {
		return nil, errTooLong
	}
	sha := sha1.Sum(source)
	if s := c.Keyspace.Script(sha); s != nil {
		return s, nil
	}
	return &keyspace.Script{SHA: sha, Source: string(source)}, nil
}

// stored returns the script whose SHA is spelled so, or nil.
func stored(c *command.Call, digits []byte) *keyspace.Script {
	var sha [sha1.Size]byte
	if len(digits) != hex.EncodedLen(len(sha)) {
		return nil
	}
	if _, err := hex.Decode(sha[:], digits); err != nil {
		return nil
	}
	return c.Keyspace.Script(sha)
}

var subcommands = []*command.Command{
	{Name: "load", Arity: 3}, {Name: "exists", Arity: -3}, {Name: "flush", Arity: -2},
	{Name: "kill", Arity: 2}, {Name: "debug", Arity: 3}, {Name: "help", Arity: 2},
}

// SCRIPT subcommand [arg ...]
func script(c *command.Call) error {
	var name string
	for _, sub := range subcommands {
		if command.IsWord(c.Args[1], sub.Name) {
			if name = sub.Name; !sub.Accepts(len(c.Args)) {
				return command.ArityError("script|" + name)
			}
		}
	}
	switch name {
	case "load":
		return load(c)
	case "exists":
		return exists(c)
	case "flush":
		return flush(c)
	case "kill":
		return errNotBusy // A script has always ended before the next command starts.
	case "debug":
		return errNoDebugger
	case "help":
		return c.Help(
			"SCRIPT <subcommand> [<arg> ...]. Subcommands are:",
			"LOAD <script>", "    Store a script on every node, and return its SHA-1.",
			"EXISTS <sha1> [<sha1> ...]", "    Tell which of the scripts are stored.",
			"FLUSH [ASYNC|SYNC]", "    Remove every stored script.",
			"HELP", "    Print this help.")
	}
	return c.UnknownSubcommand()
}

// SCRIPT LOAD script
func load(c *command.Call) error {
	s, err := scriptOf(c, c.Args[2])
	if err != nil {
		return err
	}
	e := takeEngine()
	defer e.release()
	p, err := e.compile(s)
	if err != nil {
		return err
	}
	c.Keyspace.StoreScript(keyspace.Script{SHA: s.SHA, Source: s.Source, Loaded: true}, cacheLimit(c.MaxMemory))
	c.Bulk([]byte(p.sha))
	return nil
}

// SCRIPT EXISTS sha1 [sha1 ...]
func exists(c *command.Call) error {
	c.Array(len(c.Args) - 2)
	for _, digits := range c.Args[2:] {
		c.Boolean(stored(c, digits) != nil)
	}
	return nil
}

// SCRIPT FLUSH [ASYNC | SYNC]
func flush(c *command.Call) error {
	if mode := c.Args[2:]; len(mode) > 1 || len(mode) == 1 && !command.IsWord(mode[0], "async") && !command.IsWord(mode[0], "sync") {
		return errFlushMode
	}
	c.Keyspace.FlushScripts()
	c.OK()
	return nil
}
