package cluster

import (
	"context"
	"sync"
	"time"
)

// signal wakes any number of goroutines that wait for a condition.
type signal struct {
	mu   sync.Mutex // guards next
	next chan struct{}
}

// raised returns a channel that the next raise closes. Take it before testing
// the condition, or a change in between is missed.
func (s *signal) raised() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.next == nil {
		s.next = make(chan struct{})
	}
	return s.next
}

func (s *signal) raise() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.next != nil {
		close(s.next)
		s.next = nil
	}
}

// until waits for a condition that changes only before a raise.
func (s *signal) until(ctx context.Context, holds func() bool) error {
	if holds() {
		return nil
	}
	for {
		raised := s.raised()
		if holds() {
			return nil
		}
		select {
		case <-raised:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// backoff spaces out attempts. The first few come quickly, because a failover
// is over in milliseconds.
type backoff struct{ last time.Duration }

// pause waits before the next attempt, or until sooner is closed. It reports
// false once ctx has ended.
func (b *backoff) pause(ctx context.Context, sooner <-chan struct{}) bool {
	b.last = min(b.last*3/2+2*time.Millisecond, 200*time.Millisecond)
	select {
	case <-time.After(b.last):
	case <-sooner:
		b.last = 0
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}

// rest waits for a while, or until sooner is closed or ctx ends.
func rest(ctx context.Context, while time.Duration, sooner <-chan struct{}) {
	select {
	case <-time.After(while):
	case <-sooner:
	case <-ctx.Done():
	}
}

// every calls f at each interval until ctx ends.
func every(ctx context.Context, interval time.Duration, f func()) {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			f()
		case <-ctx.Done():
			return
		}
	}
}
