// Package pubsub keeps what a connection has subscribed to, and words the
// confirmations and messages that it is sent.
package pubsub

import (
	"fmt"
	"slices"

	"github.com/raftlist/raftlist/internal/glob"
	"github.com/raftlist/raftlist/internal/resp"
)

// These bound one connection's channels, and likewise its patterns.
const (
	MaxSubscriptions = 64
	MaxNameBytes     = 128
)

// A Kind says whether a name is a channel's or a pattern.
type Kind int

// The kinds of subscription.
const (
	Channel Kind = iota
	Pattern
)

// verb returns the name of a command for this kind, given that for a channel.
func (k Kind) verb(name string) string {
	if k == Pattern {
		return "p" + name
	}
	return name
}

func (k Kind) covers(name []byte, channel string) bool {
	if k == Pattern {
		return glob.Match(name, []byte(channel))
	}
	return string(name) == channel
}

// Subscriptions is what one connection listens to. The zero value is nothing.
// It is not safe for concurrent use.
type Subscriptions struct {
	names [2][]string // by kind, oldest first
}

// Len returns the number of subscriptions of one kind.
func (s *Subscriptions) Len(kind Kind) int { return len(s.names[kind]) }

// Count returns the number of channels and patterns together.
func (s *Subscriptions) Count() int { return s.Len(Channel) + s.Len(Pattern) }

// Subscribe adds all the names, or none, and appends the replies. Each name
// must cover one of channels, which are all that exist.
func (s *Subscriptions) Subscribe(dst []byte, resp3 bool, kind Kind, names [][]byte, channels []string) []byte {
	joined := slices.Clone(s.names[kind])
	for _, name := range names {
		covered := func(channel string) bool { return kind.covers(name, channel) }
		if len(name) > MaxNameBytes || !slices.ContainsFunc(channels, covered) {
			return resp.AppendError(dst, fmt.Sprintf(
				"ERR cannot subscribe to '%s': the only channels are Sentinel's, such as +switch-master", resp.Excerpt(name, resp.MaxQuoted)))
		}
		if joined = including(joined, name); len(joined) > MaxSubscriptions {
			return resp.AppendError(dst, fmt.Sprintf("ERR a connection can subscribe to at most %d patterns", MaxSubscriptions))
		}
	}
	for _, name := range names {
		s.names[kind] = including(s.names[kind], name)
		dst = s.appendConfirmation(dst, resp3, kind.verb("subscribe"), name)
	}
	return dst
}

func including(list []string, name []byte) []string {
	if slices.Contains(list, string(name)) {
		return list
	}
	return append(list, string(name))
}

// Unsubscribe removes the names, and appends the replies. No names means all of that kind.
func (s *Subscriptions) Unsubscribe(dst []byte, resp3 bool, kind Kind, names [][]byte) []byte {
	verb := kind.verb("unsubscribe")
	if len(names) == 0 {
		if s.Len(kind) == 0 {
			dst = resp.AppendBulkString(resp.AppendPush(dst, 3, resp3), verb)
			return resp.AppendInt(resp.AppendNull(dst, resp3), int64(s.Count()))
		}
		names = make([][]byte, s.Len(kind))
		for i, name := range s.names[kind] {
			names[i] = []byte(name)
		}
	}
	for _, name := range names {
		s.names[kind] = slices.DeleteFunc(s.names[kind], func(held string) bool { return held == string(name) })
		dst = s.appendConfirmation(dst, resp3, verb, name)
	}
	return dst
}

func (s *Subscriptions) appendConfirmation(dst []byte, resp3 bool, verb string, name []byte) []byte {
	dst = resp.AppendBulkString(resp.AppendPush(dst, 3, resp3), verb)
	return resp.AppendInt(resp.AppendBulk(dst, name), int64(s.Count()))
}

// AppendMessage appends a message once for each subscription that covers its channel.
func (s *Subscriptions) AppendMessage(dst []byte, resp3 bool, channel, payload string) []byte {
	if slices.Contains(s.names[Channel], channel) {
		dst = resp.AppendStrings(resp.AppendPush(dst, 3, resp3), "message", channel, payload)
	}
	for _, pattern := range s.names[Pattern] {
		if Pattern.covers([]byte(pattern), channel) {
			dst = resp.AppendStrings(resp.AppendPush(dst, 4, resp3), "pmessage", pattern, channel, payload)
		}
	}
	return dst
}
