package pubsub

import (
	"cmp"
	"slices"

	"github.com/raftlist/raftlist/internal/channels"
)

// An inbox is the part of a subscriber that the hub's lock guards.
type inbox struct {
	queue    []delivery
	taken    []delivery // being sent
	size     int64      // of both
	latest   uint64     // the last message of the entry that was queued last
	skipped  uint64     // the last message that a snapshot has passed over since the last Receive, or 0
	isolated bool       // the node has been without a leader since the last change was committed
	err      error      // nothing is queued once it is set

	interrupt func() // may be nil
}

// wake is called with the hub's lock.
func (s *Subscriber) wake() {
	select {
	case s.ready <- struct{}{}:
	default:
	}
	if s.inbox.interrupt != nil {
		s.inbox.interrupt()
	}
}

// abandon frees what waits for a subscriber at once. It is called with the hub's lock.
func (s *Subscriber) abandon(reason error) {
	in := &s.inbox
	if in.err == nil || in.size > 0 {
		s.hub.release(in.queue)
		s.hub.release(in.taken)
		in.queue, in.taken, in.size, in.err = nil, nil, 0, reason
		s.wake()
		s.abandoned(reason)
	}
}

// Ready yields when Receive may have something to do.
func (s *Subscriber) Ready() <-chan struct{} { return s.ready }

// Interrupt is for an owner that waits for something other than a channel. From
// now on the hub calls f, which must not block, when Receive gets something to
// do. Nil ends that. It reports whether Receive has something to do already.
func (s *Subscriber) Interrupt(f func()) (ready bool) {
	s.hub.mu.Lock()
	defer s.hub.mu.Unlock()
	in := &s.inbox
	in.interrupt = f
	return len(in.queue) > 0 || in.err != nil || in.skipped > 0 || in.isolated
}

// Receive passes the messages that have arrived to send, in order, once for each
// subscription that covers them. After any error the subscriber must be closed.
func (s *Subscriber) Receive(send func(channels.Topic, *channels.Message) error) error {
	deliveries, err := s.take()
	if len(deliveries) == 0 {
		return err
	}
	defer s.finish()
	type addressed struct {
		*channels.Message
		to *subscription
	}
	due := make([]addressed, 0, 16)
	for _, d := range deliveries {
		for _, m := range d.messages {
			if d.to.after < m.Number && m.Number <= d.to.until {
				due = append(due, addressed{m, d.to})
			}
		}
	}
	slices.SortFunc(due, func(a, b addressed) int {
		return cmp.Or(cmp.Compare(a.Number, b.Number), cmp.Compare(a.to.Kind, b.to.Kind), cmp.Compare(a.to.rank, b.to.rank))
	})
	for _, m := range due {
		if m.to.start == unknown {
			return ErrIsolated
		}
		if err := send(m.to.Topic, m.Message); err != nil {
			return err
		}
	}
	return err
}

func (s *Subscriber) take() ([]delivery, error) {
	s.hub.mu.Lock()
	defer s.hub.mu.Unlock()
	in := &s.inbox
	if in.skipped > 0 {
		for _, sub := range s.topics {
			if sub.logged && sub.after < in.skipped {
				in.err = ErrSkipped
				return nil, in.err // Some of the queue may follow the gap.
			}
		}
	}
	if in.isolated && in.err == nil && s.needsLeader() {
		in.err = ErrIsolated
	}
	in.taken, in.queue, in.skipped, in.isolated = in.queue, nil, 0, false
	return in.taken, in.err
}

func (s *Subscriber) needsLeader() bool {
	for _, sub := range s.topics {
		if sub.logged && sub.start != unknown {
			return true
		}
	}
	return false
}

func (s *Subscriber) finish() {
	h, in := s.hub, &s.inbox
	h.mu.Lock()
	defer h.mu.Unlock()
	h.release(in.taken)
	for _, d := range in.taken {
		in.size -= d.size
	}
	in.taken = nil
	h.reserve()
}
