package wait

import "context"

// Mutex is a lock for work that waits for the network or the disk, so that
// those behind it can give up. Make one with [NewMutex].
type Mutex struct{ held chan struct{} }

// NewMutex returns an unlocked Mutex.
func NewMutex() Mutex { return Mutex{make(chan struct{}, 1)} }

// Lock holds the mutex if it returns nil.
func (m Mutex) Lock(ctx context.Context) error {
	select {
	case m.held <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Unlock releases the mutex.
func (m Mutex) Unlock() { <-m.held }
