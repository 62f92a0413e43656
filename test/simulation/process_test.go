package simulation

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/wait"
)

// hung is a disk delay that never ends by itself.
const hung = time.Hour

// A disk delays a node's writes. They reach its directory halfway through the
// delay, so a crash may lose one or may keep one that was never confirmed.
type disk struct {
	delay   atomic.Int64
	changed wait.Signal
}

func (d *disk) slowBy(delay time.Duration) (heal func()) {
	d.delay.Add(int64(delay))
	return func() {
		d.delay.Add(-int64(delay))
		d.changed.Raise()
	}
}

func (d *disk) waitHalf(ctx context.Context) {
	for start := time.Now(); ctx.Err() == nil; {
		changed := d.changed.Raised()
		left := time.Duration(d.delay.Load()/2) - time.Since(start)
		if left <= 0 {
			return
		}
		wait.Sleep(ctx, left, changed)
	}
}

// A process is one run of a node.
//
// Goroutines cannot be killed. So a crash cuts the process off, copies its
// directory for the next one, and disregards whatever it does afterwards.
type process struct {
	*cluster.Node
	host     *host
	endpoint *endpoint
	ctx      context.Context // ends at the crash
	cancel   context.CancelFunc
	started  atomic.Bool
	gaveUp   atomic.Bool  // it has reported a hung disk, and would have exited
	inUse    sync.RWMutex // guards the step from alive to counted in users
	users    sync.WaitGroup
}

func (p *process) aroundWrite(write func() error) error {
	if !p.started.Load() {
		return write()
	}
	p.host.disk.waitHalf(p.ctx)
	defer p.host.disk.waitHalf(p.ctx)
	return write()
}

// use runs f unless the process has crashed, and keeps the node open meanwhile.
// It reports whether the process outlived f.
func (p *process) use(f func()) bool {
	if p == nil {
		return false
	}
	p.inUse.RLock()
	alive := p.ctx.Err() == nil
	if alive {
		p.users.Add(1)
		defer p.users.Done()
	}
	p.inUse.RUnlock()
	if alive {
		f()
	}
	return p.ctx.Err() == nil
}

func (p *process) crash(how endpointState) {
	p.endpoint.set(how)
	p.inUse.Lock()
	defer p.inUse.Unlock()
	p.cancel()
}

// do runs one command that does not block, and returns its encoded reply. Its
// error is cluster.ErrNotExecuted or cluster.ErrInDoubt.
func (p *process) do(words ...string) (reply string, err error) {
	args := make([][]byte, len(words))
	for i, word := range words {
		args[i] = []byte(word)
	}
	var run fsm.Run
	run.Add(0, false, fsm.Lookup(args[0]), args)
	err = cluster.ErrNotExecuted
	alive := p.use(func() {
		var replies [][]byte
		if replies, _, err = p.NewClient().Do(&run); err == nil {
			reply = string(replies[0])
		}
	})
	if !alive && !errors.Is(err, cluster.ErrNotExecuted) {
		return "", cluster.ErrInDoubt
	}
	return reply, err
}
