package server

import (
	"fmt"

	"github.com/raftlist/raftlist/internal/resp"
)

// A wait is the handle by which CLIENT UNBLOCK ends a blocked command. Whoever
// takes it out of conn.waiting may use it, once.
type wait struct {
	unblock   chan bool // takes whether the reply is to be an error
	cancelled chan bool // gives whether the command then ended without being served
}

// CLIENT UNBLOCK id [TIMEOUT|ERROR]
func clientUnblock(c *conn, dst []byte, args [][]byte) []byte {
	withError := len(args) == 4 && isWord(args[3], "error")
	id, ok := resp.ParseInt(args[2])
	switch {
	case len(args) > 4:
		return resp.AppendError(dst, fmt.Sprintf(
			"ERR unknown subcommand or wrong number of arguments for '%s'. Try CLIENT HELP.", args[1]))
	case len(args) == 4 && !withError && !isWord(args[3], "timeout"):
		return resp.AppendError(dst, "ERR CLIENT UNBLOCK reason should be TIMEOUT or ERROR")
	case !ok:
		return resp.AppendError(dst, notAnInteger)
	}
	if other := c.srv.client(id); other != nil {
		if w := other.waiting.Swap(nil); w != nil {
			if w.unblock <- withError; <-w.cancelled {
				return resp.AppendInt(dst, 1)
			}
		}
	}
	return resp.AppendInt(dst, 0)
}
