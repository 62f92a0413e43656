package pubsub

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/raftlist/raftlist/internal/channels"
)

// These bound subscriptions. Every node holds the names of all nodes' topics, and
// matches every pattern against the channel of every message.
const (
	MaxChannelBytes = 64 << 10
	MaxPatternBytes = 1 << 10
	MaxPatterns     = 10_000 // different ones on one node

	// maxNames bounds the subscriptions on one node. They also get no more than a
	// sixteenth of the budget's room.
	maxNames             = 64 << 20
	subscriptionOverhead = 320
)

// A LimitError is the text of the reply to a subscription that a limit refuses.
type LimitError string

func (e LimitError) Error() string { return string(e) }

// A Reach says where a subscription's messages come from.
type Reach int

// A subscription to Sentinel's channels needs no leader.
const (
	Local     Reach = iota // Only from [Subscriber.Covering].
	Committed              // From the log, after the point at which it commits.
	FromStart              // From the log, which is known to have had no message yet.
)

// A start says how a logged subscription knows where its messages begin.
type start uint8

const (
	beforeAll start = iota // There had been no message.
	atCommit
	// unknown is for a pattern that covers Sentinel's channels, and so must work
	// without a leader. Any message of the log ends it, since it may be an old one.
	unknown
)

type subscription struct {
	channels.Topic
	owner  *Subscriber
	rank   uint64 // orders the owner's subscriptions by age
	logged bool   // it is in the hub
	start  start

	after, until uint64 // the numbers of its messages; only the owner uses them
}

func (sub *subscription) size() int64 { return int64(subscriptionOverhead + len(sub.Name)) }

// A Subscriber is what one connection listens to. One goroutine owns it.
type Subscriber struct {
	hub       *Hub
	log       Log
	limit     int64
	abandoned func(reason error)
	ready     chan struct{}
	inbox     inbox

	topics   map[channels.Topic]*subscription
	counts   [2]int // by kind
	logged   int
	sentinel int // subscriptions that cover a channel of Sentinel's
	ranks    uint64
}

// NewSubscriber returns one that may fall behind by limit bytes. If it has to give
// up its messages, the hub calls abandoned, which must not block or call the hub.
func (h *Hub) NewSubscriber(log Log, limit int64, abandoned func(reason error)) *Subscriber {
	return &Subscriber{
		hub: h, log: log, limit: limit, abandoned: abandoned,
		ready: make(chan struct{}, 1), topics: map[channels.Topic]*subscription{},
	}
}

// Len returns the number of subscriptions of one kind. s may be nil.
func (s *Subscriber) Len(kind channels.Kind) int {
	if s == nil {
		return 0
	}
	return s.counts[kind]
}

// Count returns the number of channels and patterns together. s may be nil.
func (s *Subscriber) Count() int { return s.Len(channels.Channel) + s.Len(channels.Pattern) }

// HearsSentinel reports whether a subscription covers any of Sentinel's channels.
func (s *Subscriber) HearsSentinel() bool { return s.sentinel > 0 }

// Topics returns those of one kind, oldest first.
func (s *Subscriber) Topics(kind channels.Kind) []channels.Topic {
	return s.topicsWhere(func(t channels.Topic) bool { return t.Kind == kind })
}

// Covering returns the topics that cover a channel, in the order of delivery.
func (s *Subscriber) Covering(channel string) []channels.Topic {
	return s.topicsWhere(func(t channels.Topic) bool { return t.Covers(channel) })
}

func (s *Subscriber) topicsWhere(wanted func(channels.Topic) bool) (topics []channels.Topic) {
	for t := range s.topics {
		if wanted(t) {
			topics = append(topics, t)
		}
	}
	slices.SortFunc(topics, func(a, b channels.Topic) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(s.topics[a].rank, s.topics[b].rank))
	})
	return topics
}

// Subscribe adds the topics, and returns how many subscriptions there were after
// each. After a [LimitError] it has added none. After any other error, which is
// the log's, the subscriber must be closed.
func (s *Subscriber) Subscribe(topics []channels.Topic, reach Reach) (counts []int, err error) {
	added, counts, err := s.add(topics, reach)
	logged := loggedTopics(added)
	switch {
	case err != nil || len(logged) == 0:
	case reach == FromStart:
		s.log.CountSubscribers(logged, 1)
	default:
		// They are in the hub already, since this node may apply a message before it has the answer.
		var published uint64
		published, err = s.commit(logged, 1)
		start := atCommit
		if err != nil && !slices.ContainsFunc(logged, func(t channels.Topic) bool { return !t.CoversSentinel() }) {
			start, err = unknown, nil
		}
		for _, sub := range added {
			sub.after, sub.start = published, start
		}
	}
	return counts, err
}

func (s *Subscriber) commit(topics []channels.Topic, delta int) (published uint64, err error) {
	if published, err = s.log.CommitSubscribers(topics, delta); err == nil {
		s.hub.mu.Lock()
		defer s.hub.mu.Unlock()
		s.inbox.isolated = false // Whatever was published meanwhile is still to come.
	}
	return published, err
}

func loggedTopics(subs []*subscription) (topics []channels.Topic) {
	for _, sub := range subs {
		if sub.logged {
			topics = append(topics, sub.Topic)
		}
	}
	return topics
}

func (s *Subscriber) add(topics []channels.Topic, reach Reach) (added []*subscription, counts []int, err error) {
	for _, t := range topics {
		if s.topics[t] == nil {
			s.ranks++
			sub := &subscription{Topic: t, owner: s, rank: s.ranks, until: math.MaxUint64}
			if err := s.attach(sub, reach); err != nil {
				s.detach(added)
				return nil, nil, err
			}
			added = append(added, sub)
		}
		counts = append(counts, s.Count())
	}
	return added, counts, nil
}

func (s *Subscriber) attach(sub *subscription, reach Reach) error {
	if pattern := sub.Kind == channels.Pattern; len(sub.Name) > MaxChannelBytes || pattern && len(sub.Name) > MaxPatternBytes {
		return LimitError(fmt.Sprintf("ERR a channel's name is at most %d bytes, and a pattern %d", MaxChannelBytes, MaxPatternBytes))
	}
	sub.logged = reach != Local && !sub.OnlySentinel()
	if err := s.hub.attach(sub); err != nil {
		return err
	}
	s.topics[sub.Topic] = sub
	s.tally(sub, 1)
	return nil
}

func (s *Subscriber) detach(subs []*subscription) {
	for _, sub := range subs {
		delete(s.topics, sub.Topic)
		s.tally(sub, -1)
		s.hub.detach(sub)
	}
}

func (s *Subscriber) tally(sub *subscription, delta int) {
	if s.counts[sub.Kind] += delta; sub.CoversSentinel() {
		s.sentinel += delta
	}
}

func (h *Hub) attach(sub *subscription) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	named := h.topics[sub.Kind]
	switch {
	case h.namesSize+sub.size() > min(maxNames, h.budget.Room()/16):
		return LimitError("OOM this node has no room for more subscriptions")
	case sub.logged && sub.Kind == channels.Pattern && named[sub.Name] == nil && len(named) == MaxPatterns:
		return LimitError(fmt.Sprintf("ERR the clients of one node can subscribe to at most %d patterns", MaxPatterns))
	}
	h.namesSize += sub.size()
	h.reserve()
	if sub.logged {
		if named[sub.Name] == nil {
			named[sub.Name] = subscriptions{}
		}
		named[sub.Name][sub], h.subscribers[sub.owner] = struct{}{}, struct{}{}
		sub.owner.logged++
	}
	return nil
}

func (h *Hub) detach(sub *subscription) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.namesSize -= sub.size()
	if s, named := sub.owner, h.topics[sub.Kind]; sub.logged {
		if delete(named[sub.Name], sub); len(named[sub.Name]) == 0 {
			delete(named, sub.Name)
		}
		if s.logged--; s.logged == 0 {
			delete(h.subscribers, s)
			h.release(s.inbox.queue)
			s.inbox = inbox{}
		}
	}
	h.reserve()
}

// Unsubscribe removes the topics, and returns how many subscriptions there were
// after each. If reach is Committed, it first gives send every message that was
// published for them. After an error the subscriber must be closed.
func (s *Subscriber) Unsubscribe(topics []channels.Topic, reach Reach, send func(channels.Topic, *channels.Message) error) (counts []int, err error) {
	var leaving []*subscription
	for _, t := range topics {
		if sub := s.topics[t]; sub != nil && sub.until == math.MaxUint64 {
			sub.until--
			leaving = append(leaving, sub)
		}
		counts = append(counts, s.Count()-len(leaving))
	}
	defer s.detach(leaving)
	logged := loggedTopics(leaving)
	if len(logged) == 0 || reach != Committed {
		s.log.CountSubscribers(logged, -1)
		return counts, nil
	}
	published, err := s.commit(logged, -1)
	if err != nil && !slices.ContainsFunc(leaving, func(sub *subscription) bool { return sub.logged && sub.start == atCommit }) {
		return counts, nil // What began without the log can end without it.
	}
	if err != nil {
		return nil, err
	}
	for _, sub := range leaving {
		sub.until = published
	}
	if err := s.hub.await(published); err != nil {
		return nil, errors.Join(ErrIsolated, err)
	}
	return counts, s.Receive(send)
}

// await waits until this node has come to a message.
func (h *Hub) await(number uint64) error {
	ctx, cancel := context.WithTimeout(context.Background(), h.timeout)
	defer cancel()
	return h.advanced.Until(ctx, func() bool {
		h.mu.Lock()
		defer h.mu.Unlock()
		return h.published >= number
	})
}

// Close ends every subscription without waiting. s may be nil.
func (s *Subscriber) Close() {
	if s.Count() > 0 {
		_, _ = s.Unsubscribe(s.topicsWhere(func(channels.Topic) bool { return true }), Local, nil) // It cannot fail.
	}
}
