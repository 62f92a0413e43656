package consensus

import (
	"fmt"
	"sync"
	"time"

	"github.com/raftlist/raftlist/internal/wait"
)

// hangLimit is how many checks in a row may find the same write unfinished.
// They are counted and not timed, so a process that was paused blames no disk.
const (
	hangLimit         = 20
	diskCheckInterval = time.Second
)

// disk follows the writes that Raft waits for.
type disk struct {
	around func(write func() error) error

	mu       sync.Mutex // guards the fields below
	writing  int
	finished uint64
}

func (d *disk) write(write func() error) error {
	d.begin()
	defer d.end()
	return d.around(write)
}

func (d *disk) begin() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.writing++
}

func (d *disk) end() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.writing--
	d.finished++
}

// hangCheck returns a check that fails once a write has hung.
func (d *disk) hangCheck() func() error {
	var seen uint64
	var checks int
	return func() error {
		d.mu.Lock()
		defer d.mu.Unlock()
		if d.finished != seen || d.writing == 0 {
			seen, checks = d.finished, 0
		} else if checks++; checks == hangLimit {
			return fmt.Errorf("a write to the log has not finished in %v", hangLimit*diskCheckInterval)
		}
		return nil
	}
}

func (r *Raft) watchDisk() {
	check := r.disk.hangCheck()
	wait.Every(r.ctx, diskCheckInterval, func() {
		if err := check(); err != nil {
			r.cfg.Fatal(fmt.Errorf("%w; check the disk that holds %s, then start the node again", err, r.cfg.Dir))
		}
	})
}
