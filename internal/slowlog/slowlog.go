// Package slowlog remembers the latest commands that kept one node's clients
// waiting, and answers SLOWLOG.
package slowlog

import (
	"fmt"
	"sync"
	"time"

	"github.com/raftlist/raftlist/internal/resp"
)

// An entry is cut to the sizes that Redis uses.
const (
	maxArgs     = 32
	maxArgBytes = 128
)

const redacted = "(redacted)"

// A Log holds a fixed number of entries, and drops the oldest for the newest.
// It is safe for concurrent use.
type Log struct {
	threshold time.Duration
	maxLen    int

	mu      sync.Mutex // guards the fields below
	entries []entry    // oldest first
	nextID  int64
}

type entry struct {
	id     int64
	at     time.Time
	took   time.Duration
	args   []string
	client Client
}

// A Client says who sent a command.
type Client struct{ Addr, Name string }

// New returns a log of the last maxLen commands that took at least threshold.
func New(threshold time.Duration, maxLen int) *Log { return &Log{threshold: threshold, maxLen: maxLen} }

// Threshold returns the least time that counts as slow.
func (l *Log) Threshold() time.Duration { return l.threshold }

// MaxLen returns how many entries the log keeps.
func (l *Log) MaxLen() int { return l.maxLen }

// IsSlow reports whether a command that took so long is one to add.
func (l *Log) IsSlow(took time.Duration) bool { return took >= l.threshold && l.maxLen > 0 }

// Add records a command that has just ended. It keeps no reference to args.
func (l *Log) Add(args [][]byte, took time.Duration, client Client) {
	e := entry{at: time.Now(), took: took, args: shorten(args), client: client}
	l.mu.Lock()
	defer l.mu.Unlock()
	e.id = l.nextID
	l.nextID++
	if l.entries = append(l.entries, e); len(l.entries) > l.maxLen {
		l.entries[0], l.entries = entry{}, l.entries[1:]
	}
}

// shorten returns the arguments as an entry keeps them.
func shorten(args [][]byte) []string {
	kept := make([]string, min(len(args), maxArgs))
	for i := range kept {
		switch arg := args[i]; {
		case i == maxArgs-1 && len(args) > maxArgs:
			kept[i] = fmt.Sprintf("... (%d more arguments)", len(args)-i)
		case mayBeSecret(args, i):
			kept[i] = redacted
		case len(arg) > maxArgBytes:
			kept[i] = fmt.Sprintf("%s... (%d more bytes)", arg[:maxArgBytes], len(arg)-maxArgBytes)
		default:
			kept[i] = string(arg)
		}
	}
	return kept
}

// mayBeSecret goes by position, so that a request with a mistake in it does not
// give its password away either.
func mayBeSecret(args [][]byte, i int) bool {
	if resp.IsWord(args[0], "auth") {
		return i > 0
	}
	return resp.IsWord(args[0], "hello") && i > 1 && (resp.IsWord(args[i-1], "auth") || resp.IsWord(args[i-2], "auth"))
}
