// Package channels is the replicated side of pub/sub: it numbers the messages,
// and counts each session's subscribers. Delivery is in package pubsub.
package channels

import (
	"slices"
	"strings"

	"github.com/raftlist/raftlist/internal/glob"
)

// A Kind says whether a name is a channel's or a pattern. The values are stored.
type Kind uint8

// The kinds of subscription.
const (
	Channel Kind = iota
	Pattern
)

// A Topic is what a client subscribes to.
type Topic struct {
	Kind Kind
	Name string
}

// A Message is what PUBLISH sends. Nothing may modify it.
type Message struct {
	Number  uint64 // Counts all the messages of the log, from 1.
	Channel string
	Payload []byte
}

// Match reports whether a pattern covers a channel, and how many steps it took
// to tell. Past [MaxMatchSteps] it may have given up.
func Match(pattern, channel []byte) (covers bool, steps int64) {
	const setUp = 8
	if len(channel) == 0 { // Unlike KEYS, Redis lets no star match nothing at all.
		return len(pattern) == 0, setUp
	}
	m := glob.New(pattern)
	covers = m.Match(channel)
	return covers, setUp + m.Steps()
}

// MaxMatchSteps bounds the matching of one channel against all patterns. It is
// part of the entry format.
const MaxMatchSteps = 1 << 24

// Sentinel lists Sentinel's channels, on which no client may publish. Messages
// appear on the first two. Clients subscribe to the others in the same request;
// node-redis even asks for "switch-master", without its sign.
var Sentinel = strings.Fields(`+switch-master +slave switch-master
	+sdown -sdown +odown -odown +sentinel -dup-sentinel +reboot +reset-master +new-epoch +tilt -tilt
	+try-failover +elected-leader +failover-end +failover-end-for-timeout +convert-to-slave
	+slave-reconf-sent +slave-reconf-inprog +slave-reconf-done +replica-reconf-done`)

// Covers reports whether a subscriber to t is sent the messages of a channel.
func (t Topic) Covers(channel string) bool {
	if t.Kind == Channel {
		return t.Name == channel
	}
	covers, _ := Match([]byte(t.Name), []byte(channel))
	return covers
}

// CoversSentinel reports whether t covers any of Sentinel's channels.
func (t Topic) CoversSentinel() bool { return slices.ContainsFunc(Sentinel, t.Covers) }

// OnlySentinel reports whether t is known to cover nothing else, as "[-+]sdown"
// is and "*" is not.
func (t Topic) OnlySentinel() bool {
	if event, ok := strings.CutPrefix(t.Name, "[-+]"); ok && t.Kind == Pattern {
		return slices.Contains(Sentinel, "-"+event) && slices.Contains(Sentinel, "+"+event)
	}
	return slices.Contains(Sentinel, t.Name)
}
