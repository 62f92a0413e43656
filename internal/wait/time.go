package wait

import (
	"context"
	"time"
)

// Backoff spaces out attempts. The first few come quickly, because a failover
// is over in milliseconds.
type Backoff struct{ last time.Duration }

// Pause waits before the next attempt, or until sooner is closed. It reports
// false once ctx has ended.
func (b *Backoff) Pause(ctx context.Context, sooner <-chan struct{}) bool {
	b.last = min(b.last*3/2+2*time.Millisecond, 200*time.Millisecond)
	select {
	case <-time.After(b.last):
	case <-sooner:
		b.last = 0
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}

// Sleep waits for a while, or until sooner is closed or ctx ends.
func Sleep(ctx context.Context, while time.Duration, sooner <-chan struct{}) {
	select {
	case <-time.After(while):
	case <-sooner:
	case <-ctx.Done():
	}
}

// Every calls f at each interval until ctx ends.
func Every(ctx context.Context, interval time.Duration, f func()) {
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
