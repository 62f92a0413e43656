package info

import (
	"bytes"
	"slices"
	"strconv"
	"time"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/glob"
	"github.com/raftlist/raftlist/internal/resp"
	"github.com/raftlist/raftlist/internal/wire"
)

const evictionPolicy = "noeviction"

type setting struct{ name, value string }

// settings describes this node in the terms of redis.conf. It must hold no secret.
func (p *Reporter) settings() []setting {
	return []setting{
		{"appendfsync", "always"},
		{"appendonly", "yes"},
		{"cluster-enabled", "no"},
		{"databases", strconv.Itoa(fsm.Databases)},
		{"maxclients", strconv.Itoa(p.count.Clients.MaxClients)},
		{"maxmemory", strconv.FormatInt(p.node.Status().MaxMemory, 10)},
		{"maxmemory-policy", evictionPolicy},
		{"notify-keyspace-events", ""},
		{"proto-max-bulk-len", strconv.Itoa(resp.MaxRequest)},
		{"replica-read-only", "no"},
		{"save", ""},
		{"slowlog-log-slower-than", strconv.FormatInt(p.slow.Threshold().Microseconds(), 10)},
		{"slowlog-max-len", strconv.Itoa(p.slow.MaxLen())},
		{"tcp-keepalive", strconv.Itoa(int(wire.KeepAliveIdle / time.Second))},
		{"timeout", "0"},
	}
}

// ConfigGet answers CONFIG GET pattern [pattern ...].
func (p *Reporter) ConfigGet(dst []byte, args [][]byte, resp3 bool) []byte {
	var pairs []string
	unmatched := p.settings()
	for _, arg := range args[2:] {
		pattern := bytes.ToLower(arg)
		unmatched = slices.DeleteFunc(unmatched, func(s setting) bool {
			if resp.IsWord(arg, s.name) {
				s.name = string(arg) // Clients look for the name as they spelt it.
			} else if !glob.Match(pattern, []byte(s.name)) {
				return false
			}
			pairs = append(pairs, s.name, s.value)
			return true
		})
	}
	return resp.AppendStringMap(dst, resp3, pairs...)
}

// ConfigHelp is the text of CONFIG HELP.
const ConfigHelp = `CONFIG <subcommand> [<arg> ...]. Only the flags of raftlist serve change settings. Subcommands are:
GET <pattern> [<pattern> ...]
    Return the settings that match, under Redis's names.
HELP
    Print this help.`
