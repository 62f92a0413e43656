package fsm

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/raftlist/raftlist/internal/channels"
	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/command/table"
)

// PubSubVersion is the first version that has messages and subscribers.
const PubSubVersion = 2

type (
	// A Topic is the Name of a channel, or a pattern, as its Kind says.
	Topic = channels.Topic
	// A Message has a Channel, a Payload, and a Number that counts all messages from 1.
	Message = channels.Message
)

// SetSubscribers appends how many of the node's clients subscribe to a topic.
// That stands until it is set again, or the session ends.
func (b *Batch) SetSubscribers(t Topic, count uint32) {
	b.begin(itemSubscribers, uint64(count))
	b.buf = codec.AppendField(binary.AppendUvarint(b.buf, uint64(t.Kind)), t.Name)
}

// AddPublished appends a command whose reply is the number of the last message
// before its batch. That is where the counts at the front of the batch take effect.
func (r *Run) AddPublished() { r.add(command.ModeOf(0, false), table.Commands.Published(), nil) }

// Published returns the number of the last message.
func (m *Machine) Published() uint64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.state.keys.Channels().Published
}

var errBadCount = errors.New("a count of subscribers is malformed")

func newCount(session, subscribers, kind uint64, name []byte) (channels.Count, error) {
	if subscribers > math.MaxUint32 || kind > uint64(channels.Pattern) {
		return channels.Count{}, errBadCount
	}
	return channels.Count{Topic: Topic{Kind: channels.Kind(kind), Name: string(name)}, Session: session, Subscribers: uint32(subscribers)}, nil
}

func encodeChannels(e *codec.Encoder, r *channels.Registry) {
	if r.Published > 0 {
		e.Uints(sectionPublished, r.Published)
	}
	for c := range r.Counts {
		e.Uints(sectionSubscribers, c.Session, uint64(c.Subscribers), uint64(c.Kind))
		e.Field([]byte(c.Name))
	}
}

func (s *state) decodeChannels(d *codec.Decoder, tag uint64) {
	if d.Version() < PubSubVersion {
		d.Fail(errors.New("version 1 has no pub/sub"))
	}
	if tag == sectionPublished {
		s.keys.Channels().Published = d.Counter()
		return
	}
	count, err := newCount(d.Uint(), d.Uint(), d.Uint(), d.BorrowField())
	if err != nil || s.sessions[count.Session] == nil {
		d.Fail(errBadCount)
		return
	}
	s.keys.Channels().Set(count)
}
