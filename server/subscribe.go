package server

import (
	"errors"
	"slices"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/channels"
	"github.com/raftlist/raftlist/internal/pubsub"
	"github.com/raftlist/raftlist/internal/resp"
)

const (
	// maxMessageBacklog is how far a subscriber may fall behind, as in Redis.
	maxMessageBacklog = 32 << 20

	// messageWindow is how much of its messages a connection copies at a time.
	// The rest stay in the hub, where subscribers share them.
	messageWindow = 32 << 10

	errMissedMessages refusal = "this subscriber may have missed messages"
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
func subscribe(kind channels.Kind) driver {
	return func(c *conn, args [][]byte) error {
		topics := topicsOf(kind, args[1:])
		// Version 1 has Sentinel's channels, and the patterns that cover them.
		needsLog := slices.ContainsFunc(topics, func(t channels.Topic) bool { return !t.CoversSentinel() })
		reach := c.reachOf(topics)
		if reach == pubsub.FromStart && needsLog && c.rejectIfTooNew(c.lastCommand, fsm.PubSubVersion) {
			return nil
		}
		if c.subs == nil {
			c.subs = c.srv.node.NewSubscriber(min(c.srv.limits.pendingReplies, maxMessageBacklog), c.abandon)
		}
		if !c.subs.HearsSentinel() {
			c.master = c.port.sentinel.WatchMaster()
		}
		counts, err := c.subs.Subscribe(topics, reach)
		if limit, ok := errors.AsType[pubsub.LimitError](err); ok {
			c.failCommand(string(limit))
			return nil
		}
		return c.confirm(topics, counts, err)
	}
}

// UNSUBSCRIBE [channel ...]
// PUNSUBSCRIBE [pattern ...]
func unsubscribe(kind channels.Kind) driver {
	return func(c *conn, args [][]byte) error {
		topics := topicsOf(kind, args[1:])
		if len(topics) == 0 && c.subs.Len(kind) == 0 {
			reply := resp.AppendBulkString(resp.AppendPush(c.pipe.local, 3, c.resp3), c.lastCommand)
			c.pipe.addLocal(resp.AppendInt(resp.AppendNull(reply, c.resp3), int64(c.subs.Count())))
			return nil
		}
		if c.subs == nil {
			return c.confirm(topics, make([]int, len(topics)), nil)
		}
		if len(topics) == 0 {
			topics = c.subs.Topics(kind)
		}
		counts, err := c.subs.Unsubscribe(topics, c.reachOf(topics), c.sendMessage)
		return c.confirm(topics, counts, err)
	}
}

func topicsOf(kind channels.Kind, names [][]byte) []channels.Topic {
	topics := make([]channels.Topic, len(names))
	for i, name := range names {
		topics[i] = channels.Topic{Kind: kind, Name: string(name)}
	}
	return topics
}

// reachOf asks the leader only if it must, since Sentinel's channels work without one.
func (c *conn) reachOf(topics []channels.Topic) pubsub.Reach {
	if c.port.sentinelOnly || !slices.ContainsFunc(topics, func(t channels.Topic) bool { return !t.OnlySentinel() }) {
		return pubsub.Local
	}
	if err := c.srv.node.RequireVersion(fsm.PubSubVersion); err != nil && !errors.Is(err, cluster.ErrNoLeader) {
		return pubsub.FromStart
	}
	return pubsub.Committed
}

// confirm answers a change of subscriptions, once for each topic, unless it has failed.
func (c *conn) confirm(topics []channels.Topic, counts []int, err error) error {
	if err != nil {
		err = refusalOf(err)
		c.appendRefusal(err)
		return err
	}
	reply := c.pipe.local
	for i, t := range topics {
		reply = resp.AppendStrings(resp.AppendPush(reply, 3, c.resp3), c.lastCommand, t.Name)
		reply = resp.AppendInt(reply, int64(counts[i]))
	}
	c.pipe.addLocal(reply)
	return nil
}

// refusalOf returns what ends a connection whose subscriber has failed.
func refusalOf(err error) error {
	switch {
	case errors.Is(err, cluster.ErrNotExecuted):
		return errNoLeader
	case errors.Is(err, pubsub.ErrSkipped), errors.Is(err, pubsub.ErrIsolated):
		return errors.Join(errMissedMessages, err)
	}
	return err
}

// abandon ends a connection whose messages the hub has dropped. Any goroutine may call it.
func (c *conn) abandon(reason error) {
	c.srv.subscriberWarning.Log(c.srv.cfg.Logger, "closing a subscriber", c.sock, reason)
	c.kill()
}

// sendMessages sends those that have arrived, and tells of a new leader.
func (c *conn) sendMessages() error {
	if c.subs.HearsSentinel() {
		for _, news := range c.master.News() {
			for _, t := range c.subs.Covering(news.Channel) {
				if err := c.sendMessage(t, &channels.Message{Channel: news.Channel, Payload: []byte(news.Payload)}); err != nil {
					return err
				}
			}
		}
	}
	err := c.subs.Receive(c.sendMessage)
	return errors.Join(refusalOf(err), c.out.Flush())
}

// sendMessage leaves the end of the message for the caller to flush.
func (c *conn) sendMessage(t channels.Topic, m *channels.Message) error {
	out := c.out
	if t.Kind == channels.Pattern {
		out.Buf = resp.AppendStrings(resp.AppendPush(out.Buf, 4, c.resp3), "pmessage", t.Name, m.Channel)
	} else {
		out.Buf = resp.AppendStrings(resp.AppendPush(out.Buf, 3, c.resp3), "message", m.Channel)
	}
	out.Buf = resp.AppendBulkHeader(out.Buf, len(m.Payload))
	for rest := m.Payload; ; {
		n := min(len(rest), messageWindow)
		if out.Buf, rest = append(out.Buf, rest[:n]...), rest[n:]; len(out.Buf) >= messageWindow {
			if err := errors.Join(out.Flush(), out.DrainTo(messageWindow, c.srv.limits.stall)); err != nil {
				return err
			}
		}
		if len(rest) == 0 {
			out.Buf = append(out.Buf, "\r\n"...)
			return nil
		}
	}
}

// interruptOnMessages makes the next read return when there is something to send.
func (c *conn) interruptOnMessages() (ready bool, stop func()) {
	ready = c.subs.Interrupt(c.sock.InterruptRead)
	stopNews := func() {}
	if c.subs.HearsSentinel() {
		stopNews = c.master.OnNews(c.sock.InterruptRead)
	}
	return ready, func() {
		c.subs.Interrupt(nil)
		stopNews()
	}
}

// messagesReady yields when a subscriber may have something to send, and never for another connection.
func (c *conn) messagesReady() <-chan struct{} {
	if c.subs.Count() == 0 {
		return nil
	}
	return c.subs.Ready()
}
