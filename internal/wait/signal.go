// Package wait has the ways in which a node's goroutines wait for one another
// and for time. Each of them gives up when its context ends.
package wait

import (
	"context"
	"sync"
)

// Signal wakes any number of goroutines that wait for a condition. The zero
// value is ready to use.
type Signal struct {
	mu   sync.Mutex // guards next
	next chan struct{}
}

// Raised returns a channel that the next Raise closes. Take it before testing
// the condition, or a change in between is missed.
func (s *Signal) Raised() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.next == nil {
		s.next = make(chan struct{})
	}
	return s.next
}

// Raise wakes those who are waiting now.
func (s *Signal) Raise() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.next != nil {
		close(s.next)
		s.next = nil
	}
}

// Until waits for a condition that changes only before a Raise.
func (s *Signal) Until(ctx context.Context, holds func() bool) error {
	if holds() {
		return nil
	}
	for {
		raised := s.Raised()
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
