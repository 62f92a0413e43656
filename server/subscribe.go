package server

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/raftlist/raftlist/internal/glob"
	"github.com/raftlist/raftlist/internal/resp"
)

// These bound one connection's channels, and likewise its patterns.
const (
	maxSubscriptions    = 64
	maxSubscriptionSize = 128
)

// sentinelChannels are the only channels. Messages appear on the first two.
// Clients subscribe to the others in the same request, which must succeed;
// node-redis even asks for "switch-master", without its sign.
var sentinelChannels = strings.Fields(`+switch-master +slave switch-master
	+sdown -sdown +odown -odown +sentinel -dup-sentinel +reboot +reset-master +new-epoch +tilt -tilt
	+try-failover +elected-leader +failover-end +failover-end-for-timeout +convert-to-slave
	+slave-reconf-sent +slave-reconf-inprog +slave-reconf-done +replica-reconf-done`)

// subscriptions is what a connection listens to.
type subscriptions struct {
	channels, patterns []string
	master             endpoint // the last master that the client can have heard of
}

func (s *subscriptions) count() int { return len(s.channels) + len(s.patterns) }

// onlyListens reports whether most commands are refused. RESP2 cannot tell
// their replies from messages.
func (c *conn) onlyListens() bool { return !c.resp3 && c.subs.count() > 0 }

func appendOnlyListens(dst []byte, name string) []byte {
	return resp.AppendError(dst, "ERR Can't execute '"+name+
		"': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context")
}

// SUBSCRIBE channel [channel ...]
func subscribe(c *conn, dst []byte, args [][]byte) []byte {
	return c.join(dst, "subscribe", &c.subs.channels, args[1:], func(name, channel []byte) bool {
		return string(name) == string(channel)
	})
}

// PSUBSCRIBE pattern [pattern ...]
func psubscribe(c *conn, dst []byte, args [][]byte) []byte {
	return c.join(dst, "psubscribe", &c.subs.patterns, args[1:], glob.Match)
}

// UNSUBSCRIBE [channel ...]
func unsubscribe(c *conn, dst []byte, args [][]byte) []byte {
	return c.leave(dst, "unsubscribe", &c.subs.channels, args[1:])
}

// PUNSUBSCRIBE [pattern ...]
func punsubscribe(c *conn, dst []byte, args [][]byte) []byte {
	return c.leave(dst, "punsubscribe", &c.subs.patterns, args[1:])
}

// join adds all the names to list, or none.
func (c *conn) join(dst []byte, verb string, list *[]string, names [][]byte, covers func(name, channel []byte) bool) []byte {
	joined := slices.Clone(*list)
	for _, name := range names {
		covered := func(channel string) bool { return covers(name, []byte(channel)) }
		if len(name) > maxSubscriptionSize || !slices.ContainsFunc(sentinelChannels, covered) {
			return resp.AppendError(dst, fmt.Sprintf(
				"ERR cannot subscribe to '%s': the only channels are Sentinel's, such as +switch-master", excerpt(name, maxQuoted)))
		}
		if joined = including(joined, name); len(joined) > maxSubscriptions {
			return resp.AppendError(dst, fmt.Sprintf("ERR a connection can subscribe to at most %d patterns", maxSubscriptions))
		}
	}
	if c.subs.count() == 0 {
		c.subs.master, _ = c.srv.topology().master()
	}
	for _, name := range names {
		*list = including(*list, name)
		dst = c.appendConfirmation(dst, verb, name)
	}
	return dst
}

func including(list []string, name []byte) []string {
	if slices.Contains(list, string(name)) {
		return list
	}
	return append(list, string(name))
}

// leave takes the names out of list. No names means all.
func (c *conn) leave(dst []byte, verb string, list *[]string, names [][]byte) []byte {
	if len(names) == 0 {
		if len(*list) == 0 {
			dst = resp.AppendBulkString(resp.AppendPush(dst, 3, c.resp3), verb)
			return resp.AppendInt(resp.AppendNull(dst, c.resp3), int64(c.subs.count()))
		}
		names = make([][]byte, len(*list))
		for i, name := range *list {
			names[i] = []byte(name)
		}
	}
	for _, name := range names {
		*list = slices.DeleteFunc(*list, func(held string) bool { return held == string(name) })
		dst = c.appendConfirmation(dst, verb, name)
	}
	return dst
}

func (c *conn) appendConfirmation(dst []byte, verb string, name []byte) []byte {
	dst = resp.AppendBulkString(resp.AppendPush(dst, 3, c.resp3), verb)
	return resp.AppendInt(resp.AppendBulk(dst, name), int64(c.subs.count()))
}

// successor returns the leader, and whether that is news to a client that last
// heard of known.
func (s *Server) successor(known endpoint) (endpoint, bool) {
	leader, ok := s.topology().find(isLeader)
	return leader, ok && (!known.Leader || leader.ClientAddr != known.ClientAddr)
}

// interruptOnSwitch ends the connection's read when there is a new leader to
// announce. Once stop has returned, it interrupts nothing.
func (c *conn) interruptOnSwitch() (stop func()) {
	known, stopped := c.subs.master, make(chan struct{})
	var watcher sync.WaitGroup
	watcher.Go(func() {
		for {
			changed := c.srv.node.MembersChanged()
			if _, ok := c.srv.successor(known); ok {
				interruptRead(c.sock)
				return
			}
			select {
			case <-changed:
			case <-stopped:
				return
			}
		}
	})
	return func() {
		close(stopped)
		watcher.Wait()
	}
}

// announceSwitch tells a subscriber of a new leader. Messages are not queued: a
// client that was busy during several elections hears of the last.
func (c *conn) announceSwitch() error {
	old, name := c.subs.master, c.srv.cfg.MasterName
	leader, ok := c.srv.successor(old)
	if !ok {
		return nil
	}
	if err := c.throttle(); err != nil {
		return err
	}
	if c.subs.master = leader; old.ClientAddr == "" {
		old = leader // This node was not yet a member.
	}
	c.appendMessage("+switch-master", name, old.host, old.port, leader.host, leader.port)
	if old.ClientAddr != leader.ClientAddr {
		// Sentinel follows up with this, and it is all that node-redis hears.
		c.appendMessage("+slave", "slave", old.ClientAddr, old.host, old.port, "@", name, leader.host, leader.port)
	}
	return c.flush()
}

func (c *conn) appendMessage(channel string, words ...string) {
	payload := strings.Join(words, " ")
	if slices.Contains(c.subs.channels, channel) {
		c.out.buf = appendStrings(resp.AppendPush(c.out.buf, 3, c.resp3), "message", channel, payload)
	}
	for _, pattern := range c.subs.patterns {
		if glob.Match([]byte(pattern), []byte(channel)) {
			c.out.buf = appendStrings(resp.AppendPush(c.out.buf, 4, c.resp3), "pmessage", pattern, channel, payload)
		}
	}
}
