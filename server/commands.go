package server

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/raftlist/raftlist/internal/catalog"
	"github.com/raftlist/raftlist/internal/channels"
	"github.com/raftlist/raftlist/internal/info"
	"github.com/raftlist/raftlist/internal/resp"
	"github.com/raftlist/raftlist/internal/sentinel"
	"github.com/raftlist/raftlist/internal/slowlog"
)

const notAnInteger = "ERR value is not an integer or out of range"

// A handler appends the one reply to a request.
type handler = func(c *conn, dst []byte, args [][]byte) []byte

// A driver adds the replies to a request to the pipeline. Its error ends the connection.
type driver = func(c *conn, args [][]byte) error

// A command is one that this node answers by itself. The data commands are
// declared under internal/command.
type command struct {
	name  string // lower case; "parent|child" for a subcommand
	arity int    // arguments, the name included; -n means at least n

	// barrier marks a command that sees or changes something beyond its own
	// connection, and so runs only once the earlier commands have finished.
	// The others run as they are parsed.
	barrier bool

	anonymous bool // it may come before AUTH
	unqueued  bool // it runs at once inside MULTI
	noMulti   bool // it is refused inside MULTI
	waits     bool // its client asks it to take time, so it is never slow
	listening bool // it is allowed while a RESP2 connection is subscribed

	keys catalog.Keys // for COMMAND

	// onQueue applies a queued command's effect to the ones queued after it.
	onQueue func(c *conn, args [][]byte)

	// A command has one of these: a handler; a
	// driver, which adds to the pipeline itself and is never queued; or subcommands.
	// A handler beside subcommands is for a request that names none.
	driver      driver
	handler     handler
	subcommands []command
}

var commands = []command{
	{name: "ping", arity: -1, listening: true, handler: ping},
	{name: "echo", arity: 2, handler: echo},
	{name: "select", arity: 2, onQueue: selectQueued, handler: selectDB},
	{name: "quit", arity: -1, listening: true, anonymous: true, unqueued: true, handler: quit},
	{name: "auth", arity: -2, anonymous: true, handler: auth},
	{name: "hello", arity: -1, anonymous: true, onQueue: helloQueued, handler: hello},
	{name: "reset", arity: 1, listening: true, anonymous: true, unqueued: true, barrier: true, handler: reset},
	{name: "multi", arity: 1, unqueued: true, handler: multi},
	{name: "exec", arity: 1, unqueued: true, driver: exec},
	{name: "discard", arity: 1, unqueued: true, handler: discard},
	{name: "watch", arity: -2, unqueued: true, keys: catalog.Keys{First: 1, Last: -1, Step: 1}, driver: watch},
	{name: "unwatch", arity: 1, handler: unwatch},
	{name: "client", arity: -2, subcommands: []command{
		{name: "client|id", arity: 2, handler: clientID},
		{name: "client|getname", arity: 2, handler: clientGetName},
		{name: "client|setname", arity: 3, handler: clientSetName},
		{name: "client|setinfo", arity: 4, handler: clientSetInfo},
		{name: "client|info", arity: 2, barrier: true, handler: clientInfo},
		{name: "client|list", arity: -2, barrier: true, handler: bulky(clientList)},
		{name: "client|kill", arity: -3, barrier: true, handler: clientKill},
		{name: "client|unblock", arity: -3, barrier: true, handler: clientUnblock},
		{name: "client|help", arity: 2, handler: help(clientHelp)},
	}},
	{name: "info", arity: -1, barrier: true, handler: fromInfo((*info.Reporter).Info)},
	{name: "time", arity: 1, barrier: true, handler: timeOfDay},
	{name: "role", arity: 1, barrier: true, handler: fromInfo((*info.Reporter).Role)},
	{name: "wait", arity: 3, barrier: true, waits: true, handler: waitForReplicas},
	{name: "cluster", arity: -2, handler: refuseCluster},
	{name: "function", arity: -2, handler: refuseFunction},
	{name: "fcall", arity: -3, handler: refuseFunction},
	{name: "fcall_ro", arity: -3, handler: refuseFunction},
	{name: "command", arity: -1, handler: bulky(fromCatalog(catalog.Catalog.All)), subcommands: []command{
		{name: "command|count", arity: 2, handler: fromCatalog(catalog.Catalog.Count)},
		{name: "command|list", arity: -2, handler: fromCatalog(catalog.Catalog.List)},
		{name: "command|info", arity: -2, handler: bulky(fromCatalog(catalog.Catalog.Info))},
		{name: "command|docs", arity: -2, handler: bulky(fromCatalog(catalog.Catalog.Docs))},
		{name: "command|getkeys", arity: -3, handler: fromCatalog(catalog.Catalog.GetKeys)},
		{name: "command|help", arity: 2, handler: help(catalog.Help)},
	}},
	{name: "config", arity: -2, subcommands: []command{
		{name: "config|get", arity: -3, handler: fromInfo((*info.Reporter).ConfigGet)},
		{name: "config|help", arity: 2, handler: help(info.ConfigHelp)},
	}},
	{name: "slowlog", arity: -2, subcommands: []command{
		{name: "slowlog|get", arity: -2, barrier: true, handler: fromSlowlog((*slowlog.Log).Get)},
		{name: "slowlog|len", arity: 2, barrier: true, handler: fromSlowlog((*slowlog.Log).Len)},
		{name: "slowlog|reset", arity: 2, barrier: true, handler: fromSlowlog((*slowlog.Log).Reset)},
		{name: "slowlog|help", arity: 2, handler: help(slowlog.Help)},
	}},
	{name: "sentinel", arity: -2, subcommands: []command{
		{name: "sentinel|get-master-addr-by-name", arity: 3, barrier: true, handler: fromSentinel((*sentinel.Sentinel).MasterAddr)},
		{name: "sentinel|masters", arity: 2, barrier: true, handler: fromSentinel((*sentinel.Sentinel).Masters)},
		{name: "sentinel|master", arity: 3, barrier: true, handler: fromSentinel((*sentinel.Sentinel).Master)},
		{name: "sentinel|replicas", arity: 3, barrier: true, handler: fromSentinel((*sentinel.Sentinel).Replicas)},
		{name: "sentinel|slaves", arity: 3, barrier: true, handler: fromSentinel((*sentinel.Sentinel).Replicas)},
		{name: "sentinel|sentinels", arity: 3, barrier: true, handler: fromSentinel((*sentinel.Sentinel).Sentinels)},
		{name: "sentinel|ckquorum", arity: 3, barrier: true, handler: fromSentinel((*sentinel.Sentinel).CheckQuorum)},
		{name: "sentinel|myid", arity: 2, handler: fromSentinel((*sentinel.Sentinel).MyID)},
		{name: "sentinel|help", arity: 2, handler: help(sentinel.Help)},
	}},
	// These reply once for each channel, which EXEC's reply has no room for.
	{name: "subscribe", arity: -2, listening: true, noMulti: true, barrier: true, driver: subscribe(channels.Channel)},
	{name: "psubscribe", arity: -2, listening: true, noMulti: true, barrier: true, driver: subscribe(channels.Pattern)},
	{name: "unsubscribe", arity: -1, listening: true, noMulti: true, barrier: true, driver: unsubscribe(channels.Channel)},
	{name: "punsubscribe", arity: -1, listening: true, noMulti: true, barrier: true, driver: unsubscribe(channels.Pattern)},
	{name: "raft", arity: -2, subcommands: []command{
		{name: "raft|backup", arity: 3, barrier: true, noMulti: true, handler: raftBackup},
		{name: "raft|saved", arity: 2, noMulti: true, handler: raftSaved},
		{name: "raft|status", arity: -2, barrier: true, noMulti: true, handler: raftStatus},
		{name: "raft|transfer", arity: -2, barrier: true, noMulti: true, handler: raftTransfer},
		{name: "raft|remove", arity: 3, barrier: true, noMulti: true, handler: raftRemove},
		{name: "raft|digest", arity: 2, barrier: true, handler: raftDigest},
		{name: "raft|snapshot", arity: 2, barrier: true, handler: raftSnapshot},
		{name: "raft|help", arity: 2, handler: help(raftHelp)},
	}},
}

// resolve returns the command that args call for, if there is one, and the error
// reply unless they fit it.
func resolve(table []command, args [][]byte) (cmd *command, problem []byte) {
	if cmd = lookup(table, args[0]); cmd == nil {
		return nil, explainOmission(appendUnknownCommand(nil, args), args)
	}
	if cmd.subcommands != nil && len(args) > 1 {
		parent := cmd
		if cmd = lookup(parent.subcommands, args[1]); cmd == nil {
			return nil, explainOmission(resp.AppendError(nil, fmt.Sprintf("ERR unknown subcommand '%s'. Try %s HELP.",
				resp.Excerpt(args[1], resp.MaxQuoted), strings.ToUpper(parent.name))), args)
		}
	}
	if !resp.FitsArity(len(args), cmd.arity) {
		return cmd, resp.AppendArityError(nil, cmd.name)
	}
	return cmd, nil
}

func lookup(table []command, word []byte) *command {
	for i := range table {
		name := table[i].name
		if resp.IsWord(word, name[strings.IndexByte(name, '|')+1:]) {
			return &table[i]
		}
	}
	return nil
}

func appendUnknownCommand(dst []byte, args [][]byte) []byte {
	var quoted []byte
	for _, arg := range args[1:] {
		if len(quoted) >= resp.MaxQuoted {
			break
		}
		quoted = fmt.Appendf(quoted, "'%s' ", resp.Excerpt(arg, resp.MaxQuoted-len(quoted)))
	}
	return resp.AppendError(dst, fmt.Sprintf("ERR unknown command '%s', with args beginning with: %s",
		resp.Excerpt(args[0], resp.MaxQuoted), quoted))
}

// explainOmission adds to the complaint about an unknown command why it is left out,
// if that was a choice. Clients that probe for a command look at how the error begins.
func explainOmission(complaint []byte, args [][]byte) []byte {
	reason := catalog.Omission(args)
	if reason == "" {
		return complaint
	}
	return fmt.Appendf(bytes.TrimRight(complaint, " \r\n"), " (%s)\r\n", reason)
}

// help returns the handler of a HELP subcommand.
func help(text string) handler {
	lines := strings.Split(text, "\n")
	return func(_ *conn, dst []byte, _ [][]byte) []byte {
		dst = resp.AppendArray(dst, len(lines))
		for _, line := range lines {
			dst = resp.AppendSimple(dst, line)
		}
		return dst
	}
}
