package pubsub

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/raftlist/raftlist/internal/budget"
	"github.com/raftlist/raftlist/internal/channels"
)

// A bench is a hub, and a log that may be ahead of it.
type bench struct {
	*Hub
	t                  *testing.T
	committed, applied uint64
	abandoned          int
	logErr             error
}

func newBench(t *testing.T, memory int64) *bench {
	return &bench{Hub: NewHub(budget.New(memory), time.Minute), t: t}
}

func (b *bench) CountSubscribers([]channels.Topic, int) {}

func (b *bench) CommitSubscribers([]channels.Topic, int) (uint64, error) {
	if b.logErr != nil {
		return 0, b.logErr
	}
	return b.committed, nil
}

func (b *bench) subscribe(limit int64, names ...string) *Subscriber {
	s := b.NewSubscriber(b, limit, func(error) { b.abandoned++ })
	for _, name := range names {
		topic := channels.Topic{Name: name}
		if strings.HasSuffix(name, "*") {
			topic.Kind = channels.Pattern
		}
		if _, err := s.Subscribe([]channels.Topic{topic}, Committed); err != nil {
			b.t.Fatal(err)
		}
	}
	return s
}

// apply delivers an entry whose messages are on the channels named by their first letters.
func (b *bench) apply(payloads ...string) {
	var messages []channels.Message
	for _, payload := range payloads {
		b.applied++
		messages = append(messages, channels.Message{Number: b.applied, Channel: payload[:1], Payload: []byte(payload)})
	}
	b.committed = max(b.committed, b.applied)
	b.Deliver(messages)
}

func (b *bench) expect(s *Subscriber, want string, wantErr error) {
	b.t.Helper()
	var got []string
	err := s.Receive(func(t channels.Topic, m *channels.Message) error {
		got = append(got, t.Name+"="+string(m.Payload))
		return nil
	})
	if strings.Join(got, " ") != want || !errors.Is(err, wantErr) {
		b.t.Fatalf("got %.80q and %v, want %q and %v", got, err, want, wantErr)
	}
}

func TestANodeThatLagsGivesNoMessageFromBeforeTheSubscription(t *testing.T) {
	b := newBench(t, 0)
	b.committed = 2
	s := b.subscribe(1<<20, "*", "a", "b")
	b.apply("a1")
	b.apply("b2", "b3", "a4", "c5", "b6")
	b.expect(s, "b=b3 *=b3 a=a4 *=a4 *=c5 b=b6 *=b6", nil)
}

func TestASnapshotEndsOnlyTheSubscribersThatMissSomething(t *testing.T) {
	b := newBench(t, 0)
	early, sentinel := b.subscribe(1<<20, "a"), b.subscribe(1<<20, "+switch-master")
	b.Skip(0)
	b.expect(early, "", nil)
	b.committed, b.applied = 5, 5
	late := b.subscribe(1<<20, "a")
	b.Skip(5)
	b.apply("a6")
	b.expect(early, "", ErrSkipped)
	b.Isolated()
	b.expect(late, "a=a6", ErrIsolated)
	b.expect(sentinel, "", nil)
}

func TestWhatWaitsForSubscribersIsBounded(t *testing.T) {
	b := newBench(t, 64<<20)
	long := "a" + strings.Repeat("x", 1<<20)
	small, unlimited, reader := b.subscribe(100, "a"), b.subscribe(1<<40, "a"), b.subscribe(100, "a")
	for range 64 {
		b.apply(long)
		b.expect(reader, "a="+long, nil)
	}
	b.expect(small, "", ErrBehind)
	b.expect(unlimited, "", ErrBehind)
	for _, s := range []*Subscriber{small, unlimited, reader} {
		s.Close()
	}
	if b.abandoned != 2 || b.heldSize != 0 || b.namesSize != 0 {
		t.Fatalf("%d were abandoned, and %d and %d bytes are left", b.abandoned, b.heldSize, b.namesSize)
	}
}

func TestAPatternAcceptedWithoutALeaderEndsAtItsFirstMessage(t *testing.T) {
	b := newBench(t, 0)
	b.logErr = errors.New("no leader")
	all, signed := b.subscribe(1<<20, "*"), b.subscribe(1<<20, "+*")
	b.Isolated()
	b.expect(all, "", nil)
	if all.Interrupt(nil) {
		t.Fatal("its owner would never rest")
	}
	b.apply("a1")
	b.expect(all, "", ErrIsolated)
	b.expect(signed, "", nil)
	b.Skip(2)
	b.expect(signed, "", ErrSkipped)
}
