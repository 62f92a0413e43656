package server

import (
	"github.com/raftlist/raftlist/internal/pubsub"
	"github.com/raftlist/raftlist/internal/resp"
	"github.com/raftlist/raftlist/internal/sentinel"
)

// onlyListens reports whether most commands are refused. RESP2 cannot tell
// their replies from messages.
func (c *conn) onlyListens() bool { return !c.resp3 && c.subs.Count() > 0 }

func appendOnlyListens(dst []byte, name string) []byte {
	return resp.AppendError(dst, "ERR Can't execute '"+name+
		"': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context")
}

// SUBSCRIBE channel [channel ...]
// PSUBSCRIBE pattern [pattern ...]
func subscribe(kind pubsub.Kind) handler {
	return func(c *conn, dst []byte, args [][]byte) []byte {
		if c.subs.Count() == 0 {
			c.master = c.port.sentinel.WatchMaster()
		}
		return c.subs.Subscribe(dst, c.resp3, kind, args[1:], sentinel.Channels)
	}
}

// UNSUBSCRIBE [channel ...]
// PUNSUBSCRIBE [pattern ...]
func unsubscribe(kind pubsub.Kind) handler {
	return func(c *conn, dst []byte, args [][]byte) []byte {
		return c.subs.Unsubscribe(dst, c.resp3, kind, args[1:])
	}
}

// announceSwitch tells a subscriber of a new leader.
func (c *conn) announceSwitch() error {
	news := c.master.News()
	if len(news) == 0 {
		return nil
	}
	if err := c.throttle(); err != nil {
		return err
	}
	for _, m := range news {
		c.out.Buf = c.subs.AppendMessage(c.out.Buf, c.resp3, m.Channel, m.Payload)
	}
	return c.flush()
}
