package consensus

import (
	"context"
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

// disk times the writes that a commit or an election waits for.
type disk struct {
	around func(write func() error) error

	mu        sync.Mutex // guards the fields below
	writing   int
	finished  uint64
	busySince time.Time     // the start of the write under way, or the end of the one before it
	lastTook  time.Duration // by the last write to finish
}

func (d *disk) write(write func() error) error {
	defer d.end(d.begin())
	return d.around(write)
}

func (d *disk) begin() (start time.Time) {
	start = time.Now()
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.writing++; d.writing == 1 {
		d.busySince = start
	}
	return start
}

func (d *disk) end(start time.Time) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.writing--
	d.finished++
	d.busySince = time.Now()
	d.lastTook = d.busySince.Sub(start)
}

func (d *disk) busy() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.writing > 0
}

// DiskLatency returns how long the last write took, or the one under way has
// taken if that is longer.
func (r *Raft) DiskLatency() time.Duration {
	d := r.disk
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.writing == 0 {
		return d.lastTook
	}
	return max(d.lastTook, time.Since(d.busySince))
}

// DiskIsSlow reports whether this member's disk would hold up every commit if it led.
func (r *Raft) DiskIsSlow() bool { return r.DiskLatency() >= r.cfg.ElectionTimeout }

// ProbeDisk makes [Raft.DiskLatency] current, with a write that changes nothing.
func (r *Raft) ProbeDisk() { _ = r.disk.write(r.log.Probe) } // The store stops the node if it fails.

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

func (r *Raft) stopIfDiskHangs(ctx context.Context) {
	check := r.disk.hangCheck()
	wait.Every(ctx, diskCheckInterval, func() {
		if err := check(); err != nil {
			r.cfg.Fatal(fmt.Errorf("%w; check the disk that holds %s, then start the node again", err, r.cfg.Dir))
		}
	})
}

// probeSlowDisk notices a recovery while nothing is being written.
func (r *Raft) probeSlowDisk(ctx context.Context) {
	wait.Every(ctx, diskCheckInterval, func() {
		if r.DiskIsSlow() && !r.disk.busy() {
			r.ProbeDisk()
		}
	})
}
