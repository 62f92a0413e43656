package session

import (
	"bytes"
	"time"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/resp"
)

// A Listener is told of the messages in the log, in order. It must not block.
type Listener interface {
	// Deliver takes those of one entry.
	Deliver(messages []fsm.Message)
	// Skip means that a snapshot has passed over those up to this number.
	Skip(published uint64)
	// Isolated means that this node has had no leader for the request timeout.
	Isolated()
}

// subscribers counts this node's, for the session to report. It reports totals,
// so that doing it again is harmless. The origin's lock guards it.
type subscribers struct {
	counts     map[fsm.Topic]uint32
	unreported map[fsm.Topic]struct{}
	reportable bool // the active version has pub/sub
}

func (s *subscribers) add(topics []fsm.Topic, delta int) {
	if s.counts == nil {
		s.counts, s.unreported = map[fsm.Topic]uint32{}, map[fsm.Topic]struct{}{}
	}
	for _, t := range topics {
		s.unreported[t] = struct{}{}
		if s.counts[t] += uint32(delta); s.counts[t] == 0 {
			delete(s.counts, t)
		}
	}
}

func (s *subscribers) changed() bool { return s.reportable && len(s.unreported) > 0 }

// report adds the counts that have changed to a batch, and says whether there were any.
func (s *subscribers) report(batch *fsm.Batch) bool {
	if !s.changed() {
		return false
	}
	for t := range s.unreported {
		batch.SetSubscribers(t, s.counts[t])
	}
	s.unreported = map[fsm.Topic]struct{}{}
	return true
}

// restart is for a new session, which has no subscribers.
func (s *subscribers) restart() {
	clear(s.unreported)
	for t := range s.counts {
		s.unreported[t] = struct{}{}
	}
}

// CountSubscribers adds delta to this node's subscribers to each topic. It does
// not wait, but commands sent after it see the change.
func (m *Manager) CountSubscribers(topics []fsm.Topic, delta int) {
	o := m.origin
	o.mu.Lock()
	defer o.mu.Unlock()
	o.subscribers.add(topics, delta)
	if o.session.send == nil || !o.subscribers.reportable {
		// No session knows of them, and a client that comes and goes must leave nothing behind.
		for _, t := range topics {
			if o.subscribers.counts[t] == 0 {
				delete(o.subscribers.unreported, t)
			}
		}
	}
	o.dispatch()
}

// CommitSubscribers is CountSubscribers that waits for the log. It returns the
// number of the last message before the change. The change stands even after an
// error, which is [ErrNotExecuted].
func (m *Manager) CommitSubscribers(topics []fsm.Topic, delta int) (published uint64, err error) {
	var run fsm.Run
	run.AddPublished()
	if err := m.checkVersion(&run); err != nil {
		m.CountSubscribers(topics, delta)
		return 0, err
	}
	o, client := m.origin, m.origin.newClient()
	o.mu.Lock()
	o.subscribers.reportable = true
	o.subscribers.add(topics, delta)
	o.admit(&call{client: client, run: &run, logged: true})
	o.dispatch()
	o.mu.Unlock()

	a := <-client.answers
	if a.err != nil {
		return 0, a.err
	}
	number, ok := resp.ParseInt(bytes.Trim(a.replies[0], ":\r\n"))
	if !ok {
		return 0, ErrNotExecuted
	}
	return uint64(number), nil
}

// reportSubscribers is called once the active version has pub/sub.
func (o *origin) reportSubscribers() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.subscribers.reportable = true
}

// isolated reports whether there has been no session for the request timeout.
// Before the version that has pub/sub, that keeps no message from anybody.
func (o *origin) isolated(now time.Time) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.subscribers.reportable && o.session.send == nil && now.Sub(o.session.lostAt) >= o.timeout
}
