package process

import (
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"time"
)

// The process is at rest when it allocates less than restBytes in each of
// restPolls polls in a row.
const (
	pollEvery = 500 * time.Millisecond
	restPolls = 2
	restBytes = 512 << 10

	// worthReturning is how much must have been allocated since the last time.
	worthReturning = 32 << 20
)

// ReturnMemoryAtRest gives garbage back to the system when a burst of work has
// ended. The runtime would keep it for minutes, and for good keep room for as much.
func ReturnMemoryAtRest() (stop func()) {
	ticker, stopped := time.NewTicker(pollEvery), make(chan struct{})
	var poller sync.WaitGroup
	poller.Go(func() {
		var rest restDetector
		allocated := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
		for {
			select {
			case <-stopped:
				return
			case <-ticker.C:
				if metrics.Read(allocated); rest.poll(allocated[0].Value.Uint64()) {
					debug.FreeOSMemory()
				}
			}
		}
	})
	return func() {
		ticker.Stop()
		close(stopped)
		poller.Wait()
	}
}

type restDetector struct {
	atLastPoll, atLastReturn uint64 // Bytes allocated since the start.
	quietPolls               int
}

// poll reports whether it is time to return memory.
func (r *restDetector) poll(allocated uint64) bool {
	if r.quietPolls++; allocated-r.atLastPoll >= restBytes {
		r.quietPolls = 0
	}
	r.atLastPoll = allocated
	if r.quietPolls < restPolls || allocated-r.atLastReturn < worthReturning {
		return false
	}
	r.atLastReturn = allocated
	return true
}
