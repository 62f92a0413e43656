package transport

import (
	"context"
	"sync"
)

// maxControlDials bounds the Control connections to one address. Clients cause
// them, with WAIT and RAFT STATUS, and could otherwise use up the files of both
// nodes. Counting each address apart keeps a hung member from delaying the others.
const maxControlDials = 8

// A dialLimit makes diallers of one address take turns.
type dialLimit struct {
	mu    sync.Mutex               // guards slots
	slots map[string]chan struct{} // by host:port
}

// acquire waits for a turn. The function that ends it may be called repeatedly.
func (l *dialLimit) acquire(ctx context.Context, hostPort string) (release func(), err error) {
	l.mu.Lock()
	if l.slots == nil {
		l.slots = map[string]chan struct{}{}
	}
	if l.slots[hostPort] == nil {
		l.slots[hostPort] = make(chan struct{}, maxControlDials)
	}
	slots := l.slots[hostPort]
	l.mu.Unlock()
	select {
	case slots <- struct{}{}:
		return sync.OnceFunc(func() { <-slots }), nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}
