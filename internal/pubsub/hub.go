// Package pubsub delivers the messages in the log to this node's subscribers.
//
// Messages are numbered. A subscription goes through the log to learn the number
// after which it begins, and later the one with which it ends. In between its
// subscriber is given every message once and in order, or else an error.
package pubsub

import (
	"errors"
	"sync"
	"time"

	"github.com/raftlist/raftlist/internal/budget"
	"github.com/raftlist/raftlist/internal/channels"
	"github.com/raftlist/raftlist/internal/wait"
)

// These are why a subscriber gets no more messages.
var (
	ErrSkipped  = errors.New("its node caught up from a snapshot, and so missed messages")
	ErrIsolated = errors.New("its node has no leader, and so may be missing messages")
	ErrBehind   = errors.New("it fell too far behind with its messages")
	errSlow     = errors.New("the patterns on its node took too long to match")
)

const (
	// maxHeld bounds the messages that wait for all subscribers together. They
	// also get no more than a quarter of the budget's room.
	maxHeld = 256 << 20

	// These estimate the memory of a message beside its bytes, and of a place in a queue.
	messageOverhead  = 64
	deliveryOverhead = 32

	// maxEntrySteps bounds the matching of one entry's channels. PUBLISH keeps far
	// below it, unless this node's patterns are not yet reported after a failover.
	maxEntrySteps = 32 * channels.MaxMatchSteps
)

// A Log counts this node's subscribers in the replicated state. See [session.Manager].
type Log interface {
	CountSubscribers(topics []channels.Topic, delta int)
	CommitSubscribers(topics []channels.Topic, delta int) (published uint64, err error)
}

// A Hub has the subscribers of one node. It is safe for concurrent use.
type Hub struct {
	budget   *budget.Budget
	timeout  time.Duration // for this node to reach the end of a subscription
	advanced wait.Signal   // raised when published changes

	mu          sync.Mutex // guards the fields below, each group's holders, and each subscriber's inbox
	published   uint64     // the number of the last message applied or skipped
	topics      [2]map[string]subscriptions
	subscribers map[*Subscriber]struct{} // those with a subscription in topics
	namesSize   int64                    // of the subscriptions
	heldSize    int64                    // of the groups and deliveries
	reserved    *budget.Reservation      // for both
}

type subscriptions map[*subscription]struct{}

// A group is the messages of one entry on one channel. Subscribers share it.
type group struct {
	messages []*channels.Message
	size     int64
	holders  int
}

// A delivery is a group that waits in a subscriber's inbox.
type delivery struct {
	*group
	to *subscription
}

// NewHub returns a hub whose subscribers wait no longer than timeout for this node to catch up.
func NewHub(b *budget.Budget, timeout time.Duration) *Hub {
	return &Hub{
		budget: b, timeout: timeout, reserved: b.Reserve(budget.Requests, func() {}),
		topics: [2]map[string]subscriptions{{}, {}}, subscribers: map[*Subscriber]struct{}{},
	}
}

// Deliver queues the messages of one entry. It waits for no subscriber, and its
// work for each depends on the number of channels, not of messages.
func (h *Hub) Deliver(messages []channels.Message) {
	defer h.advanced.Raise()
	h.mu.Lock()
	defer h.mu.Unlock()
	h.published = messages[len(messages)-1].Number
	if len(h.subscribers) == 0 {
		return
	}
	h.shed()
	var steps int64
	for channel, g := range groupByChannel(messages) {
		h.enqueue(h.topics[channels.Channel][channel], g)
		for pattern, subs := range h.topics[channels.Pattern] {
			covers, spent := false, int64(0)
			if steps <= maxEntrySteps {
				covers, spent = channels.Match([]byte(pattern), []byte(channel))
			}
			if steps += spent; steps > maxEntrySteps || spent > channels.MaxMatchSteps {
				for sub := range subs {
					sub.owner.abandon(errSlow)
				}
			} else if covers {
				h.enqueue(subs, g)
			}
		}
	}
	h.reserve()
}

func groupByChannel(messages []channels.Message) map[string]*group {
	groups := map[string]*group{}
	for _, m := range messages { // Each is copied, so that one which waits does not keep the others.
		g := groups[m.Channel]
		if g == nil {
			g = new(group)
			groups[m.Channel] = g
		}
		g.messages, g.size = append(g.messages, &m), g.size+int64(messageOverhead+len(m.Channel)+len(m.Payload))
	}
	return groups
}

func (h *Hub) enqueue(subs subscriptions, g *group) {
	for sub := range subs {
		s := sub.owner
		// Only earlier entries count, so that one of any size reaches a client that keeps up.
		if s.inbox.latest != h.published && s.inbox.size > s.limit {
			s.abandon(ErrBehind)
		}
		if s.inbox.err != nil {
			continue
		}
		if g.holders++; g.holders == 1 {
			h.heldSize += g.size
		}
		h.heldSize += deliveryOverhead
		s.inbox.queue, s.inbox.size, s.inbox.latest = append(s.inbox.queue, delivery{g, sub}), s.inbox.size+g.size, h.published
		if len(s.inbox.queue) == 1 {
			s.wake()
		}
	}
}

// release lets go of deliveries that have left an inbox.
func (h *Hub) release(deliveries []delivery) {
	for _, d := range deliveries {
		if d.holders--; d.holders == 0 {
			h.heldSize -= d.size
		}
		h.heldSize -= deliveryOverhead
	}
}

// shed abandons the subscribers that are furthest behind, while all together hold too much.
func (h *Hub) shed() {
	for limit := min(maxHeld, h.budget.Room()/4); h.heldSize > limit; {
		var worst int64
		for s := range h.subscribers {
			worst = max(worst, s.inbox.size)
		}
		if worst == 0 {
			return
		}
		for s := range h.subscribers {
			if s.inbox.size > worst/2 {
				s.abandon(ErrBehind)
			}
		}
	}
}

// reserve tells the budget of what the hub holds, in steps that keep that rare.
func (h *Hub) reserve() {
	const step = 256 << 10
	h.reserved.Set((h.namesSize + h.heldSize) / step * step)
}

// Skip notes that a snapshot has passed over the messages up to a number.
func (h *Hub) Skip(published uint64) {
	defer h.advanced.Raise()
	h.mu.Lock()
	defer h.mu.Unlock()
	if published <= h.published {
		return
	}
	h.published = published
	for s := range h.subscribers {
		s.inbox.skipped = published
		s.wake()
	}
}

// Isolated ends every subscriber, after the messages that it has been given.
func (h *Hub) Isolated() {
	h.mu.Lock()
	defer h.mu.Unlock()
	for s := range h.subscribers {
		s.inbox.isolated = true
		s.wake()
	}
}

// Len returns how many different names of a kind have subscribers here, apart from Sentinel's.
func (h *Hub) Len(kind channels.Kind) int {
	h.mu.Lock()
	defer h.mu.Unlock()
	return len(h.topics[kind])
}
