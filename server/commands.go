package server

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/resp"
)

// maxQuoted is how much of a request Redis repeats in an error.
const maxQuoted = 128

const (
	syntaxError  = "ERR syntax error"
	notAnInteger = "ERR value is not an integer or out of range"
)

// A command is one that this node answers by itself. The data commands are
// declared in package fsm.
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
	listening bool // it is allowed while a RESP2 connection is subscribed

	keys keyPositions // for COMMAND

	// foresee applies a queued command's effect to the ones queued after it.
	foresee func(c *conn, args [][]byte)

	// A command has one of these: a handler, which appends its one reply; a
	// driver, which adds to the pipeline itself and must be unqueued; or subcommands.
	// A handler beside subcommands is for a request that names none.
	driver      func(c *conn, args [][]byte) error
	handler     func(c *conn, dst []byte, args [][]byte) []byte
	subcommands []command
}

var commands = []command{
	{name: "ping", arity: -1, listening: true, handler: ping},
	{name: "echo", arity: 2, handler: echo},
	{name: "select", arity: 2, foresee: foreseeSelect, handler: selectDB},
	{name: "quit", arity: -1, listening: true, anonymous: true, unqueued: true, handler: quit},
	{name: "auth", arity: -2, anonymous: true, handler: auth},
	{name: "hello", arity: -1, anonymous: true, foresee: foreseeHello, handler: hello},
	{name: "reset", arity: 1, listening: true, anonymous: true, unqueued: true, barrier: true, handler: reset},
	{name: "multi", arity: 1, unqueued: true, handler: multi},
	{name: "exec", arity: 1, unqueued: true, driver: exec},
	{name: "discard", arity: 1, unqueued: true, handler: discard},
	{name: "watch", arity: -2, unqueued: true, keys: keyPositions{first: 1, last: -1, step: 1}, driver: watch},
	{name: "unwatch", arity: 1, handler: unwatch},
	{name: "client", arity: -2, subcommands: []command{
		{name: "client|id", arity: 2, handler: clientID},
		{name: "client|getname", arity: 2, handler: clientGetName},
		{name: "client|setname", arity: 3, handler: clientSetName},
		{name: "client|setinfo", arity: 4, handler: clientSetInfo},
		{name: "client|info", arity: 2, barrier: true, handler: clientInfo},
		{name: "client|list", arity: -2, barrier: true, handler: clientList},
		{name: "client|kill", arity: -3, barrier: true, handler: clientKill},
		{name: "client|unblock", arity: -3, barrier: true, handler: clientUnblock},
		{name: "client|help", arity: 2, handler: help(clientHelp)},
	}},
	{name: "info", arity: -1, barrier: true, handler: info},
	{name: "time", arity: 1, barrier: true, handler: timeOfDay},
	{name: "role", arity: 1, barrier: true, handler: role},
	{name: "wait", arity: 3, barrier: true, handler: waitForReplicas},
	{name: "cluster", arity: -2, handler: refuseCluster},
	{name: "command", arity: -1, handler: commandAll, subcommands: []command{
		{name: "command|count", arity: 2, handler: commandCount},
		{name: "command|list", arity: -2, handler: commandList},
		{name: "command|info", arity: -2, handler: commandInfo},
		{name: "command|docs", arity: -2, handler: commandDocs},
		{name: "command|getkeys", arity: -3, handler: commandGetKeys},
		{name: "command|help", arity: 2, handler: help(commandHelp)},
	}},
	{name: "config", arity: -2, subcommands: []command{
		{name: "config|get", arity: -3, handler: configGet},
		{name: "config|help", arity: 2, handler: help(configHelp)},
	}},
	{name: "sentinel", arity: -2, subcommands: []command{
		{name: "sentinel|get-master-addr-by-name", arity: 3, barrier: true, handler: sentinelMasterAddr},
		{name: "sentinel|masters", arity: 2, barrier: true, handler: sentinelMasters},
		{name: "sentinel|master", arity: 3, barrier: true, handler: ofMaster(sentinelMaster)},
		{name: "sentinel|replicas", arity: 3, barrier: true, handler: ofMaster(sentinelReplicas)},
		{name: "sentinel|slaves", arity: 3, barrier: true, handler: ofMaster(sentinelReplicas)},
		{name: "sentinel|sentinels", arity: 3, barrier: true, handler: ofMaster(sentinelSentinels)},
		{name: "sentinel|ckquorum", arity: 3, barrier: true, handler: ofMaster(sentinelCheckQuorum)},
		{name: "sentinel|myid", arity: 2, handler: sentinelMyID},
		{name: "sentinel|help", arity: 2, handler: help(sentinelHelp)},
	}},
	// These reply once for each channel, which EXEC's reply has no room for.
	{name: "subscribe", arity: -2, listening: true, noMulti: true, handler: subscribe},
	{name: "psubscribe", arity: -2, listening: true, noMulti: true, handler: psubscribe},
	{name: "unsubscribe", arity: -1, listening: true, noMulti: true, handler: unsubscribe},
	{name: "punsubscribe", arity: -1, listening: true, noMulti: true, handler: punsubscribe},
	{name: "raft", arity: -2, subcommands: []command{
		{name: "raft|backup", arity: 3, barrier: true, noMulti: true, handler: raftBackup},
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
func resolve(args [][]byte) (cmd *command, problem []byte) {
	if cmd = lookup(commands, args[0]); cmd == nil {
		return nil, appendUnknownCommand(nil, args)
	}
	if cmd.subcommands != nil && len(args) > 1 {
		parent := cmd
		if cmd = lookup(parent.subcommands, args[1]); cmd == nil {
			return nil, resp.AppendError(nil, fmt.Sprintf("ERR unknown subcommand '%s'. Try %s HELP.",
				excerpt(args[1], maxQuoted), strings.ToUpper(parent.name)))
		}
	}
	if !fitsArity(len(args), cmd.arity) {
		return cmd, appendArityError(nil, cmd.name)
	}
	return cmd, nil
}

func fitsArity(argc, arity int) bool { return argc == arity || arity < 0 && argc >= -arity }

func lookup(table []command, word []byte) *command {
	for i := range table {
		name := table[i].name
		if isWord(word, name[strings.IndexByte(name, '|')+1:]) {
			return &table[i]
		}
	}
	return nil
}

// isWord reports whether arg spells an ASCII word in any letter case. Comparing
// lengths keeps out the other letters that Unicode folds to ASCII ones.
func isWord(arg []byte, word string) bool {
	return len(arg) == len(word) && strings.EqualFold(string(arg), word)
}

func appendArityError(dst []byte, name string) []byte {
	return resp.AppendError(dst, "ERR wrong number of arguments for '"+name+"' command")
}

func appendUnknownCommand(dst []byte, args [][]byte) []byte {
	var quoted []byte
	for _, arg := range args[1:] {
		if len(quoted) >= maxQuoted {
			break
		}
		quoted = fmt.Appendf(quoted, "'%s' ", excerpt(arg, maxQuoted-len(quoted)))
	}
	return resp.AppendError(dst, fmt.Sprintf("ERR unknown command '%s', with args beginning with: %s",
		excerpt(args[0], maxQuoted), quoted))
}

// excerpt cuts arg as C's printf would: at limit bytes, or at a NUL.
func excerpt(arg []byte, limit int) []byte {
	text, _, _ := bytes.Cut(arg[:min(len(arg), limit)], []byte{0})
	return text
}

// PING [message]
func ping(c *conn, dst []byte, args [][]byte) []byte {
	switch {
	case len(args) > 2:
		return appendArityError(dst, "ping")
	case c.onlyListens():
		return appendStringArray(dst, "pong", string(bytes.Join(args[1:], nil)))
	case len(args) == 2:
		return echo(c, dst, args)
	}
	return resp.AppendSimple(dst, "PONG")
}

// TIME
func timeOfDay(_ *conn, dst []byte, _ [][]byte) []byte {
	now := time.Now()
	return appendStringArray(dst, strconv.FormatInt(now.Unix(), 10), strconv.Itoa(now.Nanosecond()/1000))
}

// ECHO message
func echo(_ *conn, dst []byte, args [][]byte) []byte {
	return resp.AppendBulk(dst, args[1])
}

// SELECT index
func selectDB(c *conn, dst []byte, args [][]byte) []byte {
	db, problem := parseDB(args[1])
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	c.db = db
	return resp.AppendOK(dst)
}

func parseDB(arg []byte) (db int, problem string) {
	n, ok := resp.ParseInt(arg)
	switch {
	case !ok:
		return 0, notAnInteger
	case n < math.MinInt32 || n > math.MaxInt32:
		return 0, "ERR value is out of range, value must between -2147483648 and 2147483647"
	case n < 0 || n >= fsm.Databases:
		return 0, "ERR DB index is out of range"
	}
	return int(n), ""
}

// QUIT
func quit(c *conn, dst []byte, _ [][]byte) []byte {
	c.quitting = true
	return resp.AppendOK(dst)
}

// RESET
func reset(c *conn, dst []byte, _ [][]byte) []byte {
	c.tx, c.db, c.resp3, c.name = transaction{}, 0, false, ""
	c.subs = subscriptions{}
	c.backup.release()
	c.setAnonymous(c.srv.password.required)
	return resp.AppendSimple(dst, "RESET")
}
