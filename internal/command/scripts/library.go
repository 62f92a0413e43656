package scripts

import (
	"crypto/sha1"
	"encoding/hex"
	"errors"
	"math"
	"strings"

	"github.com/raftlist/raftlist/internal/lua"
	"github.com/raftlist/raftlist/internal/lua/stdlib"
)

var (
	nameKeys = lua.Literal("KEYS")
	nameArgv = lua.Literal("ARGV")

	// The fields by which a table stands for a reply that is not an array.
	fieldErr      = lua.Literal("err")
	fieldOK       = lua.Literal("ok")
	fieldDouble   = lua.Literal("double")
	fieldMap      = lua.Literal("map")
	fieldSet      = lua.Literal("set")
	fieldBig      = lua.Literal("big_number")
	fieldVerbatim = lua.Literal("verbatim_string")
	fieldFormat   = lua.Literal("format")
	fieldString   = lua.Literal("string")
)

const (
	logWarning = 3
	replAll    = 3
)

var constants = []struct {
	name  string
	value lua.Value
}{
	{"LOG_DEBUG", lua.Int(0)}, {"LOG_VERBOSE", lua.Int(1)}, {"LOG_NOTICE", lua.Int(2)}, {"LOG_WARNING", lua.Int(logWarning)},
	{"REPL_NONE", lua.Int(0)}, {"REPL_AOF", lua.Int(1)}, {"REPL_SLAVE", lua.Int(2)}, {"REPL_REPLICA", lua.Int(2)}, {"REPL_ALL", lua.Int(replAll)},
	{"REDIS_VERSION", lua.Literal("7.2.0")}, {"REDIS_VERSION_NUM", lua.Int(0x070200)},
}

// installRedis adds what Redis adds to Lua.
func (e *engine) installRedis(l *lua.State) {
	redis := l.NewLibrary("redis", lua.Funcs{
		"call":               e.call,
		"pcall":              e.protectedCall,
		"error_reply":        errorReply,
		"status_reply":       statusReply,
		"sha1hex":            sha1hex,
		"setresp":            e.setResp,
		"log":                log,
		"set_repl":           setRepl,
		"replicate_commands": func(l *lua.State) int { return l.Return(lua.True) },
		"acl_check_cmd":      e.checkCommand,
		"breakpoint":         func(l *lua.State) int { return l.Return(lua.False) },
		"debug":              func(*lua.State) int { return 0 },
	})
	for _, c := range constants {
		l.RawSet(redis, lua.Literal(c.name), c.value)
	}
	globals := l.SetFuncs(l.Globals(), lua.Funcs{"pcall": stdlib.ProtectedCall(func(err lua.Value) lua.Value {
		if _, ok := errorText(l, err); ok {
			return l.RawGet(err.AsTable(), fieldErr)
		}
		return err
	})})
	l.RawSet(globals, nameKeys, lua.False)
	l.RawSet(globals, nameArgv, lua.False)
	l.SetMetatable(globals, l.SetFuncs(l.NewTable(0, 1), lua.Funcs{"__index": unknownGlobal}))
}

func unknownGlobal(l *lua.State) int {
	name, ok := l.ToString(l.Arg(2))
	if !ok {
		l.Fail("Second argument to luaProtectedTableError must be a string or number")
	}
	text, _ := name.AsString()
	l.Fail("Script attempted to access nonexistent global variable '" + cString(text) + "'")
	return 0
}

// wrap returns a table with one field.
func wrap(l *lua.State, name, v lua.Value) lua.Value {
	t := l.NewTable(0, 1)
	l.RawSet(t, name, v)
	return t.Value()
}

func errorTable(l *lua.State, text string) lua.Value { return wrap(l, fieldErr, l.String(text)) }

// errorText is the reverse of errorTable.
func errorText(l *lua.State, v lua.Value) (string, bool) {
	if t := v.AsTable(); t != nil {
		return l.RawGet(t, fieldErr).AsString()
	}
	return "", false
}

// require raises an error as Redis's own functions do, unless ok.
func require(l *lua.State, ok bool, complaint string) {
	if !ok {
		l.Raise(errorTable(l, "ERR "+complaint))
	}
}

// cString returns as much of s as Redis sees where it takes it for a C string.
func cString(s string) string {
	s, _, _ = strings.Cut(s, "\x00")
	return s
}

const wrongArguments = "ERR wrong number or type of arguments"

func errorReply(l *lua.State) int {
	text, ok := l.Arg(1).AsString()
	if !ok || len(l.Args()) != 1 {
		return l.Return(errorTable(l, wrongArguments))
	}
	l.Spend(len(text))
	code, message, coded := strings.Cut(strings.TrimPrefix(cString(text), "-"), " ")
	if !coded {
		code, message = "ERR", code
	}
	return l.Return(errorTable(l, code+" "+strings.Trim(message, "\r\n")))
}

func statusReply(l *lua.State) int {
	if l.Arg(1).Type() != lua.TypeString || len(l.Args()) != 1 {
		return l.Return(errorTable(l, wrongArguments))
	}
	return l.Return(wrap(l, fieldOK, l.Arg(1)))
}

func sha1hex(l *lua.State) int {
	require(l, len(l.Args()) == 1, "wrong number of arguments")
	text, _ := l.ToString(l.Arg(1))
	data, _ := text.AsBytes()
	l.Spend(80 + len(data)/2)
	sum := sha1.Sum(data)
	return l.Return(l.String(hex.EncodeToString(sum[:])))
}

// isBetween tells whether argument 1 truncates to a number from least to most.
func isBetween(l *lua.State, least, most float64) bool {
	n, _ := l.ToNumber(l.Arg(1))
	return math.Trunc(n) >= least && math.Trunc(n) <= most
}

func (e *engine) setResp(l *lua.State) int {
	require(l, len(l.Args()) == 1, "redis.setresp() requires one argument.")
	require(l, isBetween(l, 2, 3), "RESP version must be 2 or 3.")
	e.resp3 = isBetween(l, 3, 3)
	return 0
}

// log writes nothing: every node runs the script, and again at each restart.
func log(l *lua.State) int {
	require(l, len(l.Args()) >= 2, "redis.log() requires two arguments or more.")
	_, isNumber := l.ToNumber(l.Arg(1))
	require(l, isNumber, "First argument must be a number (log level).")
	require(l, isBetween(l, 0, logWarning), "Invalid debug level.")
	return 0
}

// setRepl changes nothing: every write reaches every node.
func setRepl(l *lua.State) int {
	require(l, len(l.Args()) == 1, "redis.set_repl() requires one argument.")
	require(l, isBetween(l, 0, replAll), "Invalid replication flags. Use REPL_AOF, REPL_REPLICA, REPL_ALL or REPL_NONE.")
	return 0
}

// checkCommand allows every command that exists, since all clients are equal.
func (e *engine) checkCommand(l *lua.State) int {
	if err := e.gatherArgs(); err != nil {
		l.Raise(errorTable(l, err.Error()))
	}
	_, err := e.lookup(e.args[0])
	require(l, !errors.Is(err, errUnknownCommand), "Invalid command passed to redis.acl_check_cmd()")
	return l.Return(lua.True)
}
