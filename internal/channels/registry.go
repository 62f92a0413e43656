package channels

import (
	"bytes"
	"cmp"
	"iter"
	"strings"

	"github.com/tidwall/btree"
)

// A Count is how many clients of one session subscribe to a topic.
type Count struct {
	Topic
	Session     uint64
	Subscribers uint32
}

func (a Count) less(b Count) bool {
	return cmp.Or(cmp.Compare(a.Kind, b.Kind), strings.Compare(a.Name, b.Name), cmp.Compare(a.Session, b.Session)) < 0
}

// A Registry is not safe for concurrent use, but its copies are independent.
type Registry struct {
	// Published is the number of the last message.
	Published uint64

	counts  *btree.BTreeG[Count] // None is 0.
	pending []Message            // Those of the entry being applied.
}

// New returns a registry without subscribers.
func New() *Registry {
	return &Registry{counts: btree.NewBTreeGOptions(Count.less, btree.Options{NoLocks: true})}
}

// Copy takes constant time. It is for use between entries.
func (r *Registry) Copy() *Registry {
	return &Registry{Published: r.Published, counts: r.counts.Copy()}
}

// Set replaces a session's count for a topic.
func (r *Registry) Set(c Count) {
	if c.Subscribers == 0 {
		r.counts.Delete(c)
	} else {
		r.counts.Set(c)
	}
}

// EndSession forgets the subscribers of a session.
func (r *Registry) EndSession(session uint64) {
	for c := range r.Copy().Counts {
		if c.Session == session {
			r.counts.Delete(c)
		}
	}
}

// Counts yields every count, in order.
func (r *Registry) Counts(yield func(Count) bool) { r.counts.Scan(yield) }

// Len returns how many counts there are.
func (r *Registry) Len() int { return r.counts.Len() }

// Subscribers returns how many a topic has in all sessions.
func (r *Registry) Subscribers(t Topic) (n int64) {
	r.counts.Ascend(Count{Topic: t}, func(c Count) bool {
		if c.Topic == t {
			n += int64(c.Subscribers)
		}
		return c.Topic == t
	})
	return n
}

// Names yields, in order, each name of a kind that has subscribers.
func (r *Registry) Names(kind Kind) iter.Seq[string] {
	return func(yield func(string) bool) {
		var last *string
		r.counts.Ascend(Count{Topic: Topic{Kind: kind}}, func(c Count) bool {
			repeated := last != nil && *last == c.Name
			last = &c.Name
			return c.Kind == kind && (repeated || yield(c.Name))
		})
	}
}

// Receivers counts the subscriptions that cover a channel. The count is of no use
// if that took more than [MaxMatchSteps].
func (r *Registry) Receivers(channel []byte) (n, steps int64) {
	if r.Len() == 0 {
		return 0, 0
	}
	n = r.Subscribers(Topic{Channel, string(channel)})
	var pattern []byte
	r.counts.Ascend(Count{Topic: Topic{Kind: Pattern}}, func(c Count) bool {
		pattern = append(pattern[:0], c.Name...)
		covers, spent := Match(pattern, channel)
		if covers {
			n += int64(c.Subscribers)
		}
		steps += spent
		return steps <= MaxMatchSteps
	})
	return n, steps
}

// Publish adds a copy of a message to those of the entry.
func (r *Registry) Publish(channel, payload []byte) {
	r.Published++
	r.pending = append(r.pending, Message{r.Published, string(channel), bytes.Clone(payload)})
}

// Retract drops the entry's messages that follow the one with this number.
func (r *Registry) Retract(number uint64) {
	r.pending, r.Published = r.pending[:number-r.BeforeEntry()], number
}

// SizeAfter estimates the memory of the entry's messages that follow the one with this number.
func (r *Registry) SizeAfter(number uint64) (size int64) {
	const overhead = 64
	for _, m := range r.pending[number-r.BeforeEntry():] {
		size += int64(overhead + len(m.Channel) + len(m.Payload))
	}
	return size
}

// BeforeEntry returns the number of the last message of earlier entries.
func (r *Registry) BeforeEntry() uint64 { return r.Published - uint64(len(r.pending)) }

// EndEntry returns the entry's messages, for the caller to keep.
func (r *Registry) EndEntry() (messages []Message) {
	messages, r.pending = r.pending, nil
	return messages
}
