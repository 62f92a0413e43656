package server

import (
	"bytes"
	"slices"
	"strconv"
	"time"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/glob"
	"github.com/raftlist/raftlist/internal/resp"
)

const evictionPolicy = "noeviction"

type setting struct{ name, value string }

// settings describes this node in the terms of redis.conf. It must hold no secret.
func (s *Server) settings() []setting {
	return []setting{
		{"appendfsync", "always"},
		{"appendonly", "yes"},
		{"cluster-enabled", "no"},
		{"databases", strconv.Itoa(fsm.Databases)},
		{"maxclients", strconv.Itoa(s.limits.clients)},
		{"maxmemory", strconv.FormatInt(s.node.Status().MaxMemory, 10)},
		{"maxmemory-policy", evictionPolicy},
		{"notify-keyspace-events", ""},
		{"proto-max-bulk-len", strconv.Itoa(resp.MaxRequest)},
		{"replica-read-only", "no"},
		{"save", ""},
		{"tcp-keepalive", strconv.Itoa(int(keepAlive.Idle / time.Second))},
		{"timeout", "0"},
	}
}

// CONFIG GET pattern [pattern ...]
func configGet(c *conn, dst []byte, args [][]byte) []byte {
	var pairs []string
	unmatched := c.srv.settings()
	for _, arg := range args[2:] {
		pattern := bytes.ToLower(arg)
		unmatched = slices.DeleteFunc(unmatched, func(s setting) bool {
			if isWord(arg, s.name) {
				s.name = string(arg) // Clients look for the name as they spelt it.
			} else if !glob.Match(pattern, []byte(s.name)) {
				return false
			}
			pairs = append(pairs, s.name, s.value)
			return true
		})
	}
	return appendStringMap(dst, c.resp3, pairs...)
}

const configHelp = `CONFIG <subcommand> [<arg> ...]. Only the flags of raftlist serve change settings. Subcommands are:
GET <pattern> [<pattern> ...]
    Return the settings that match, under Redis's names.
HELP
    Print this help.`
