package large

import (
	"sync"
	"sync/atomic"
)

var (
	guard atomic.Pointer[func(size int)]
	// turn is held from a call of the guard to the allocation, so that two
	// allocations do not count on the same free memory.
	turn sync.Mutex
)

// SetGuard has await called before each allocation of more than Step bytes in
// this process, one call at a time. It may hold the allocation back for a while.
func SetGuard(await func(size int)) { guard.Store(&await) }

// Announce calls the guard for so many bytes that are about to be allocated elsewhere.
func Announce(size int) {
	if size > Step {
		guarded(size, func() {})
	}
}

func guarded(size int, allocate func()) {
	if await := guard.Load(); await != nil {
		turn.Lock()
		defer turn.Unlock()
		(*await)(size)
	}
	allocate()
}
