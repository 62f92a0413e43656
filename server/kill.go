package server

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/raftlist/raftlist/internal/resp"
)

// killWait bounds how long CLIENT KILL waits for its victims to end.
const killWait = 2500 * time.Millisecond

var errKilled = errors.New("killed by CLIENT KILL")

// kill ends the connection as a disconnect would. Any goroutine may call it.
func (c *conn) kill() {
	c.killOnce.Do(func() { close(c.killed) })
	c.memory.endWaits()
	_ = c.sock.Close()
}

func (c *conn) isKilled() bool {
	select {
	case <-c.killed:
		return true
	default:
		return false
	}
}

// A clientFilter reports whether a connection is one of those meant.
type clientFilter func(*conn) bool

// CLIENT KILL ip:port
// CLIENT KILL (ID|TYPE|ADDR|LADDR|USER|SKIPME) value [...]
func clientKill(c *conn, dst []byte, args [][]byte) []byte {
	if len(args) == 3 {
		if c.killAll([]clientFilter{fromAddress(args[2])}) == 0 {
			return resp.AppendError(dst, "ERR No such client")
		}
		return resp.AppendOK(dst)
	}
	filters, problem := c.parseFilters(args[2:])
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	return resp.AppendInt(dst, int64(c.killAll(filters)))
}

func fromAddress(addr []byte) clientFilter {
	return func(other *conn) bool { return other.sock.RemoteAddr().String() == string(addr) }
}

// parseFilters keeps the last filter of each name, as Redis does.
func (c *conn) parseFilters(args [][]byte) (filters []clientFilter, problem string) {
	var byID, byKind, byAddr, byLocalAddr clientFilter
	notMe := func(other *conn) bool { return other != c }
	bySelf := notMe
	for pair := range slices.Chunk(args, 2) {
		if len(pair) < 2 {
			return nil, resp.SyntaxError
		}
		switch name, value := pair[0], pair[1]; {
		case resp.IsWord(name, "id"):
			id, ok := resp.ParseInt(value)
			if !ok || id < 1 {
				return nil, "ERR client-id should be greater than 0"
			}
			byID = func(other *conn) bool { return other.id == id }
		case resp.IsWord(name, "type"):
			kind, problem := parseKind(value)
			if problem != "" {
				return nil, problem
			}
			byKind = func(other *conn) bool { return other.profile().kind() == kind }
		case resp.IsWord(name, "addr"):
			byAddr = fromAddress(value)
		case resp.IsWord(name, "laddr"):
			byLocalAddr = func(other *conn) bool { return other.sock.LocalAddr().String() == string(value) }
		case resp.IsWord(name, "user"):
			if string(value) != defaultUser {
				return nil, fmt.Sprintf("ERR No such user '%s'", resp.Excerpt(value, resp.MaxQuoted))
			}
		case resp.IsWord(name, "skipme") && resp.IsWord(value, "yes"):
			bySelf = notMe
		case resp.IsWord(name, "skipme") && resp.IsWord(value, "no"):
			bySelf = nil
		default:
			return nil, resp.SyntaxError
		}
	}
	filters = []clientFilter{byID, byKind, byAddr, byLocalAddr, bySelf}
	return slices.DeleteFunc(filters, func(f clientFilter) bool { return f == nil }), ""
}

// killAll kills the connections that pass every filter, and counts them. It
// waits for them to end, so that the caller's next push meets none of their
// waiters and its next read sees what they gave back.
func (c *conn) killAll(filters []clientFilter) int {
	c.updateProfile()
	victims := c.srv.clients()
	for _, passes := range filters {
		victims = slices.DeleteFunc(victims, func(other *conn) bool { return !passes(other) })
	}
	count := len(victims)
	if i := slices.Index(victims, c); i >= 0 {
		c.quitting, victims = true, slices.Delete(victims, i, i+1)
	}
	for _, victim := range victims {
		victim.kill()
	}
	expiry := time.After(killWait)
	for _, victim := range victims {
		select {
		case <-victim.ended:
		case <-c.killed: // The victim may be waiting for this connection in turn.
			return count
		case <-expiry:
			return count
		}
	}
	return count
}
