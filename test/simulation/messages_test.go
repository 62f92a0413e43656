package simulation

import (
	"math/rand/v2"
	"strconv"
	"strings"
	"sync"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/pubsub"
)

// appendAndPublish gives the entries of a stream the IDs 0-1, 0-2 and so on, and publishes each.
const appendAndPublish = `local id = redis.call('XADD', 'log', '0-*', 'f', 'v') redis.call('PUBLISH', 'log', id) return id`

var logTopic = []fsm.Topic{{Name: "log"}}

// messages publishes consecutive numbers, and keeps a subscriber on every process.
type messages struct {
	mu           sync.Mutex // guards the fields below
	subscribers  map[*process]*subscriber
	acknowledged int // the greatest number that a publisher has been given
	sent         int
	problems     []string
}

type subscriber struct {
	*cluster.Subscriber
	last  int  // what it has received, or else what was acknowledged before it subscribed
	began bool // it has received something
	busy  bool // a client is using it; guarded by the workload's lock
}

func newMessages() *messages { return &messages{subscribers: map[*process]*subscriber{}} }

func (m *messages) step(p *process, _ *rand.Rand) {
	reply, err := p.do("EVAL", appendAndPublish, "0")
	m.mu.Lock()
	if err == nil {
		m.sent, m.acknowledged = m.sent+1, max(m.acknowledged, sequenceIn(reply))
	}
	s := m.subscribers[p]
	if s == nil {
		s = new(subscriber)
		m.subscribers[p] = s
	}
	busy, acknowledged := s.busy, m.acknowledged
	s.busy = true
	m.mu.Unlock()
	if busy {
		return
	}
	p.use(func() { m.listen(p, s, acknowledged) })
	m.mu.Lock()
	defer m.mu.Unlock()
	s.busy = false
}

func sequenceIn(text string) int {
	_, digits, _ := strings.Cut(text, "0-")
	n, _ := strconv.Atoi(strings.TrimSpace(digits))
	return n
}

func (m *messages) listen(p *process, s *subscriber, acknowledged int) {
	var err error
	if s.Subscriber == nil {
		s.Subscriber, s.last, s.began = p.NewSubscriber(1<<20, func(error) {}), acknowledged, false
		_, err = s.Subscribe(logTopic, pubsub.Committed)
	} else {
		err = s.Receive(m.receiver(s))
	}
	if err != nil {
		s.Close()
		s.Subscriber = nil
	}
}

func (m *messages) receiver(s *subscriber) func(fsm.Topic, *fsm.Message) error {
	return func(_ fsm.Topic, message *fsm.Message) error {
		n := sequenceIn(string(message.Payload))
		if n <= s.last || s.began && n > s.last+1 {
			m.mu.Lock()
			defer m.mu.Unlock()
			m.problems = append(m.problems, "a subscriber got message "+strconv.Itoa(n)+" after "+strconv.Itoa(s.last))
		}
		s.last, s.began = n, true
		return nil
	}
}

func (m *messages) check(r *round) {
	length := sequenceIn(r.ask("EVAL", appendAndPublish, "0"))
	if length <= max(m.sent, m.acknowledged) {
		r.Errorf("the stream has %d entries after %d appends, of which one was given %d", length, m.sent+1, m.acknowledged)
	}
	for p, s := range m.subscribers {
		p.use(func() {
			if s.Subscriber == nil {
				return
			}
			if _, err := s.Unsubscribe(logTopic, pubsub.Committed, m.receiver(s)); err == nil && s.last < length {
				r.Errorf("a subscriber's messages end at %d of %d", s.last, length)
			}
		})
		delete(m.subscribers, p)
	}
	for _, problem := range m.problems {
		r.Errorf("%s", problem)
	}
}
