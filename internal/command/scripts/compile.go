package scripts

import (
	"encoding/hex"
	"strings"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/lua"
)

// chunkName is what errors call a script.
const chunkName = "@user_script"

// keepCompiled bounds the programs that an engine keeps, by their own estimate,
// which is several times the truth.
const keepCompiled = 32 << 20

// compileBudget is apart from that of a run. Otherwise a node that has just
// started, and must compile, would stop a script sooner than the others.
var compileBudget = lua.Budget{Steps: baseSteps, Bytes: leastBytes}

const (
	errCompile    command.Error = "ERR Error compiling script (new function): "
	errTooComplex command.Error = errCompile + "it is too large; pass data as arguments"
)

// A program is a compiled script.
type program struct {
	flags
	code *lua.Program
	sha  string
}

// flags are what a first line of the form "#!lua flags=a,b" says.
type flags struct{ declared, noWrites, allowOOM bool }

func (e *engine) compile(s *keyspace.Script) (*program, error) {
	if p := e.compiled[s.SHA]; p != nil {
		return p, nil
	}
	flags, body, err := parseShebang(s.Source)
	if err != nil {
		return nil, err
	}
	p := &program{flags: flags, sha: hex.EncodeToString(s.SHA[:])}
	if e.l.Run(compileBudget, func() { p.code, err = e.l.Compile(body, chunkName) }) != nil {
		return nil, errTooComplex
	}
	if err != nil {
		return nil, errCompile + command.Error(err.Error())
	}
	if e.compiledSize += p.code.Size(); e.compiledSize > keepCompiled {
		clear(e.compiled)
		e.compiledSize = p.code.Size()
	}
	e.compiled[s.SHA] = p
	return p, nil
}

// parseShebang leaves the end of the line in the body, so that lines keep their numbers.
func parseShebang(source string) (f flags, body string, err error) {
	if !strings.HasPrefix(source, "#!") {
		return f, source, nil
	}
	end := strings.IndexByte(source, '\n')
	if end < 0 {
		return f, "", command.Error("ERR Invalid script shebang")
	}
	words := strings.Fields(source[:end])
	if words[0] != "#!lua" {
		return f, "", complaint("Unexpected engine in script shebang", words[0])
	}
	for _, option := range words[1:] {
		names, ok := strings.CutPrefix(option, "flags=")
		if !ok {
			return f, "", complaint("Unknown lua shebang option", option)
		}
		for name := range strings.SplitSeq(names, ",") {
			if !f.set(name) && names != "" {
				return f, "", complaint("Unexpected flag in script shebang", name)
			}
		}
	}
	f.declared = true
	return f, source[end:], nil
}

func (f *flags) set(name string) (known bool) {
	switch name {
	case "no-writes":
		f.noWrites = true
	case "allow-oom":
		f.allowOOM = true
	case "allow-stale", "no-cluster", "allow-cross-slot-keys": // No data is stale here, and there are no slots.
	default:
		return false
	}
	return true
}

func complaint(what, word string) error {
	return command.Error("ERR " + what + ": " + command.Quoted([]byte(word)))
}
