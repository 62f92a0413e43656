package simulation

import (
	"context"
	"fmt"
	"os"
	"strings"
	"sync/atomic"
	"testing/synctest"
	"time"

	"github.com/raftlist/raftlist/cluster"
)

// A host is a node's machine, which outlasts its processes. Only the round's
// own goroutine uses the fields that are not atomic.
type host struct {
	round   *round
	id      string
	address string
	dir     string
	crashed *endpoint // of its last process
	disk    disk
	skew    atomic.Int64            // of its clock
	process atomic.Pointer[process] // nil while it is down

	// What the round knows of its membership, from the outside. Until a host
	// is removed, it may count towards the size of a majority.
	incarnation atomic.Int64
	votingAs    atomic.Int64 // the last incarnation that has certainly been given a vote
	leaving     atomic.Bool  // its removal has been asked for
	removed     atomic.Bool
}

func (h *host) String() string { return h.id }

// votes reports whether the host certainly has a vote.
func (h *host) votes() bool { return h.votingAs.Load() == h.incarnation.Load() && !h.leaving.Load() }

func (h *host) newDir() string {
	dir, err := os.MkdirTemp(h.round.dir, h.id)
	h.round.must(err)
	return dir
}

// wipe gives a host that is down an empty directory.
func (h *host) wipe() {
	h.round.must(os.RemoveAll(h.dir))
	h.dir = h.newDir()
	h.incarnation.Add(1)
}

// move gives a host that is down a new address.
func (h *host) move() {
	h.round.addresses++
	h.address = fmt.Sprintf("%s:%d", h.id, 7000+h.round.addresses)
}

func (h *host) start() {
	if h.process.Load() != nil {
		return
	}
	if h.crashed != nil {
		h.crashed.set(killed) // The machine answers again.
	}
	r := h.round
	p := &process{host: h, endpoint: r.network.newEndpoint(h.id)}
	p.ctx, p.cancel = context.WithCancel(context.Background())
	cfg := r.settings
	cfg.ID, cfg.Dir, cfg.PeerListen, cfg.PeerAdvertise = h.id, h.dir, h.address, h.address
	cfg.Network, cfg.AroundWrite, cfg.Logger = p.endpoint, p.aroundWrite, r.log.forProcess(p)
	cfg.Now = func() time.Time { return time.Now().Add(time.Duration(h.skew.Load())) }
	cfg.Fatal = func(err error) {
		if strings.Contains(err.Error(), "has not finished") && time.Duration(h.disk.delay.Load()) >= hung {
			p.gaveUp.Store(true)
		} else if p.ctx.Err() == nil {
			r.Errorf("%s stopped itself: %v", h, err)
		}
	}
	for _, peer := range r.members() {
		cfg.Peers = append(cfg.Peers, cluster.Peer{ID: peer.id, Addr: peer.address})
	}

	var err error
	p.Node, err = cluster.Start(cfg)
	r.must(err)
	p.started.Store(true)
	h.process.Store(p)
	incarnation := h.incarnation.Load()
	r.background.Go(func() { h.awaitVote(p, incarnation) })
	r.background.Go(func() {
		select {
		case <-p.Removed():
			if !h.leaving.Load() && p.ctx.Err() == nil {
				r.Errorf("%s was told that it had been removed", h)
			}
			<-p.ctx.Done()
		case <-p.ctx.Done():
		}
		p.users.Wait()
		if err := p.Close(); err != nil {
			r.Errorf("closing %s: %v", h, err)
		}
		_ = os.RemoveAll(cfg.Dir)
	})
}

// awaitVote notes when the entry that gives the process its vote is committed.
func (h *host) awaitVote(p *process, incarnation int64) {
	hasVote := func() (voter bool) {
		for _, m := range p.Members() {
			voter = voter || m.Self && m.Voter
		}
		return voter
	}
	for h.votingAs.Load() < incarnation && p.ctx.Err() == nil {
		if hasVote() {
			_, err := p.do("SET", "voter", h.id)
			if err == nil && p.use(func() { _, err = p.View(p.ctx) }) && err == nil && hasVote() {
				h.votingAs.Store(incarnation)
			}
		}
		time.Sleep(100 * time.Millisecond)
	}
}

// crash ends the host's process, and keeps of its directory what has been written so far.
func (h *host) crash(how endpointState) {
	p := h.process.Swap(nil)
	if p == nil {
		return
	}
	synctest.Wait() // Every goroutine is waiting now, so no file is half written.
	survived := h.newDir()
	h.round.must(os.CopyFS(survived, os.DirFS(h.dir)))
	h.dir, h.crashed = survived, p.endpoint
	p.crash(how)
}
