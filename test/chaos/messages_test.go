package chaos

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/raftlist/raftlist/internal/testcluster"
)

// appendAndPublish gives the entries of a stream the IDs 0-1, 0-2 and so on, and publishes each.
const appendAndPublish = `local id = redis.call('XADD', 'log', '0-*', 'f', 'v') redis.call('PUBLISH', 'log', id) return id`

// messages has, on every node, a publisher, a subscriber and a blocked reader of the stream.
type messages struct {
	acknowledged atomic.Int64 // An ID that a publisher has been given.
	subscribers  []*subscriber

	mu      sync.Mutex // Guards appends while clients run.
	appends []operation
}

// A subscriber stays on one connection for as long as that lasts.
type subscriber struct {
	*client
	before   int // The next message must come after this one,
	notAfter int // and no later than this one.
	received int
}

func sequenceOf(id string) int {
	n, _ := strconv.Atoi(strings.TrimPrefix(id, "0-"))
	return n
}

func (w *messages) start(r *round) {
	for _, node := range r.cluster.Nodes {
		publisher := r.resident("publisher", node)
		r.repeat(30*time.Millisecond, func(*rand.Rand) { w.publish(publisher) })

		s := &subscriber{client: r.resident("subscriber", node)}
		w.subscribers = append(w.subscribers, s)
		r.repeat(50*time.Millisecond, func(*rand.Rand) {
			if s.conn == nil {
				s.subscribe(int(w.acknowledged.Load()))
			} else if _, err := s.receiveUntil("PING", "pong"); err != nil {
				r.t.Error(err)
			}
		})

		reader, seen := r.resident("reader", node), 0
		r.repeat(30*time.Millisecond, func(*rand.Rand) {
			for _, op := range reader.do(command{"XREAD", "BLOCK", "500", "STREAMS", "log", fmt.Sprint("0-", seen)}) {
				for _, word := range elements(op.reply) {
					if strings.HasPrefix(word, "0-") {
						if seen++; sequenceOf(word) != seen {
							r.t.Errorf("entry %d is not next in %v", seen, op)
						}
					}
				}
			}
		})
	}
}

func (w *messages) publish(c *client) {
	for _, op := range c.do(command{"EVAL", appendAndPublish, "0"}) {
		if op.outcome == done {
			n := sequenceOf(testcluster.Payload(op.reply))
			op.reply = testcluster.Int(n)
			w.acknowledged.Store(int64(n))
		}
		w.mu.Lock()
		w.appends = append(w.appends, op)
		w.mu.Unlock()
	}
}

// subscribe then asks for the stream's length, after which no message may be missing.
func (s *subscriber) subscribe(acknowledged int) {
	other := *s.client
	defer other.hangUp()
	s.do(command{"SUBSCRIBE", "log"})
	ops := other.do(command{"XLEN", "log"})
	if len(ops) == 0 || ops[0].outcome != done {
		s.hangUp()
		return
	}
	length, _ := strconv.Atoi(strings.Trim(ops[0].reply, ":\r\n"))
	s.before, s.notAfter = acknowledged, length+1
}

// receiveUntil sends a command, and takes the messages before its answer. The node may close the connection instead.
func (s *subscriber) receiveUntil(name, answer string) (answered bool, err error) {
	for broken := s.conn.TryWrite(testcluster.Array(name)); broken == nil; {
		var reply string
		if reply, broken = s.conn.TryRead(); broken != nil || strings.HasPrefix(reply, "-LOADING ") {
			break
		}
		words := elements(reply)
		if words[0] == answer {
			return true, nil
		}
		if err := s.accept(sequenceOf(words[len(words)-1])); err != nil {
			s.hangUp()
			return false, fmt.Errorf("%s: %w", s.name, err)
		}
	}
	s.hangUp()
	return false, nil
}

func (s *subscriber) accept(n int) error {
	if n <= s.before || n > s.notAfter {
		return fmt.Errorf("got message %d, want one from %d to %d", n, s.before+1, s.notAfter)
	}
	s.before, s.notAfter = n, n+1
	s.received++
	return nil
}

func (w *messages) check(_ *round, c *testcluster.Client) error {
	length, _ := strconv.Atoi(strings.Trim(c.Do("XLEN", "log"), ":\r\n"))
	problems, received := []error{checkCounter(w.appends, length)}, 0
	for _, s := range w.subscribers {
		if s.conn != nil {
			answered, err := s.receiveUntil("UNSUBSCRIBE", "unsubscribe")
			if answered && s.notAfter <= length {
				err = fmt.Errorf("%s never got message %d of %d", s.name, s.notAfter, length)
			}
			problems = append(problems, err)
		}
		received += s.received
	}
	return errors.Join(append(problems, enough("messages", received, 200))...)
}

func TestASubscriberNoticesAGapAndARepeat(t *testing.T) {
	s := subscriber{before: 2, notAfter: 5}
	if s.accept(2) == nil || s.accept(6) == nil || s.accept(4) != nil || s.accept(4) == nil || s.accept(6) == nil || s.accept(5) != nil {
		t.Fatal("it takes a wrong message, or refuses a right one")
	}
}
