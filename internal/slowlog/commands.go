package slowlog

import (
	"slices"

	"github.com/raftlist/raftlist/internal/resp"
)

const defaultCount = 10

// Get answers SLOWLOG GET [count], newest first.
func (l *Log) Get(dst []byte, args [][]byte, _ bool) []byte {
	count := int64(defaultCount)
	if len(args) > 3 {
		return resp.AppendError(dst, "ERR unknown subcommand or wrong number of arguments for '"+string(args[1])+"'. Try SLOWLOG HELP.")
	}
	if len(args) == 3 {
		var ok bool
		if count, ok = resp.ParseInt(args[2]); !ok || count < -1 {
			return resp.AppendError(dst, "ERR count should be greater than or equal to -1")
		}
	}
	latest := l.latest(count)
	dst = resp.AppendArray(dst, len(latest))
	for _, e := range slices.Backward(latest) {
		dst = resp.AppendArray(dst, 6)
		dst = resp.AppendInt(dst, e.id)
		dst = resp.AppendInt(dst, e.at.Unix())
		dst = resp.AppendInt(dst, e.took.Microseconds())
		dst = resp.AppendStringArray(dst, e.args...)
		dst = resp.AppendStrings(dst, e.client.Addr, e.client.Name)
	}
	return dst
}

// latest returns the last count entries, or all of them for -1.
func (l *Log) latest(count int64) []entry {
	l.mu.Lock()
	defer l.mu.Unlock()
	if count < 0 || count > int64(len(l.entries)) {
		return slices.Clone(l.entries)
	}
	return slices.Clone(l.entries[len(l.entries)-int(count):])
}

// Len answers SLOWLOG LEN.
func (l *Log) Len(dst []byte, _ [][]byte, _ bool) []byte {
	l.mu.Lock()
	defer l.mu.Unlock()
	return resp.AppendInt(dst, int64(len(l.entries)))
}

// Reset answers SLOWLOG RESET. The IDs go on counting.
func (l *Log) Reset(dst []byte, _ [][]byte, _ bool) []byte {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.entries = nil
	return resp.AppendOK(dst)
}

// Help is the text of SLOWLOG HELP.
const Help = `SLOWLOG <subcommand> [<arg> ...]. They concern this node's clients only. Subcommands are:
GET [<count>]
    Return the latest slow commands: 10, or <count>, or all for -1. Each has an ID,
    a Unix time, microseconds, its arguments, and its client's address and name.
LEN
    Return how many the log holds.
RESET
    Empty the log.
HELP
    Print this help.`
