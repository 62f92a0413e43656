// Package budget shares out the memory that a node's data leaves free.
//
// A fixed part is set aside for the runtime, the log's cache and Raft's messages,
// and a little for each connection. The rest is the room. A connection reserves
// room before it takes in a request, or keeps a reply, that is not small. When
// there is none it waits its turn, and clients that hold room without using it
// are disconnected.
//
// Nothing here allocates: the sizes are estimates, which include the copies that
// a request or a reply causes further along, on this node and on the leader.
package budget

import (
	"math"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// Small is the size of the requests and replies that need no reservation.
	// What is set aside for each connection covers them.
	Small = 4 << 10

	// runtimeBytes is for Go's runtime, and for the log's entries on their way to
	// the disk, the followers and the state machine.
	runtimeBytes = 24 << 20

	// unlimited is far more than any machine has, and far from overflowing.
	unlimited = math.MaxInt64 / 16
)

// A Budget is one node's. It is safe for concurrent use.
type Budget struct {
	memory      int64
	data        atomic.Int64
	connections atomic.Int64 // bytes set aside for them

	// These are sums over the reservations, and change under mu.
	reserved, replies atomic.Int64
	waiting           atomic.Int64 // len(queue)

	refused, evicted atomic.Int64

	mu      sync.Mutex // guards the fields below, and every change of a reservation's size
	holders map[*Reservation]struct{}
	queue   []*request  // by ticket
	tickets uint64      // the last one given out
	review  *time.Timer // running while anybody waits or the room is overdrawn
}

// New returns the budget of a process that may use so many bytes. Zero means any number.
func New(memory int64) *Budget {
	if memory <= 0 {
		memory = unlimited
	}
	return &Budget{memory: memory, holders: map[*Reservation]struct{}{}}
}

// GarbageReserve is the part of a process's memory that is left to the collector.
func GarbageReserve(memory int64) int64 { return memory / 10 }

// LogCacheBytes returns how much of the log may be cached.
func (b *Budget) LogCacheBytes() int { return int(min(b.memory/64, 64<<20)) }

// Tight reports whether the process is so small that Raft's messages must be, too.
func (b *Budget) Tight() bool { return b.memory < 1<<30 }

// MaxConnections returns how many connections of this size fit in their share.
func (b *Budget) MaxConnections(bytesEach int64) int {
	return int(min(b.memory/8/bytesEach, math.MaxInt32))
}

// AddConnection sets bytes aside for a connection. A negative number returns them.
func (b *Budget) AddConnection(bytes int64) { b.connections.Add(bytes) }

// SetData records the size of the data.
func (b *Budget) SetData(bytes int64) { b.data.Store(bytes) }

// Room returns how much can be reserved in all. Some is always left, so that a
// node with more data than it should have can still be drained.
func (b *Budget) Room() int64 {
	fixed := GarbageReserve(b.memory) + runtimeBytes + int64(b.LogCacheBytes())
	return max(b.memory-fixed-b.data.Load()-b.connections.Load(), b.memory/8)
}

// Scarce reports whether connections should give up what they can do without.
func (b *Budget) Scarce() bool { return b.waiting.Load() > 0 || b.reserved.Load() > b.Room()/2 }

// Overdrawn reports whether unsent replies have used up the room, or will have
// with so many bytes more. Writes must then wait, since their replies cannot be
// refused. Requests do not count by themselves: they need writes to go on.
func (b *Budget) Overdrawn(replyBytes int64) bool {
	more, room := ReplyCost(replyBytes), b.Room()
	return b.reserved.Load()+more > room && b.replies.Load()+more > room/4
}

// ReplyCost returns what to reserve for a reply. It counts twice, because the
// next is made while it is being sent.
func ReplyCost(bytes int64) int64 {
	if bytes <= Small {
		return 0
	}
	return 2 * bytes
}

// Stats describes a budget.
type Stats struct {
	Room, Reserved   int64 // Room is 0 if there is no limit
	Waiting          int64
	Refused, Evicted int64 // since the start
}

// Stats returns the present figures.
func (b *Budget) Stats() Stats {
	s := Stats{Reserved: b.reserved.Load(), Waiting: b.waiting.Load(), Refused: b.refused.Load(), Evicted: b.evicted.Load()}
	if b.memory != unlimited {
		s.Room = b.Room()
	}
	return s
}
