package simulation

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/raftlist/raftlist/internal/wait"
)

// A fault strikes one host. It says what it did, or nothing if it does not
// apply now, and may return a function that ends it.
type fault func(r *round, h *host) (what string, heal func())

// breakages are the faults that can leave a host broken for good.
var breakages = []fault{kill, cutPower, pause, isolate, dropOneWay, refuseDialsOneWay, slowDisk, slowLinks}

var faults = slices.Concat(breakages, []fault{
	stop, killAll, wipe, wipe, moveAddress, cutOneLink, splitCluster, slowAllDisks, jumpClock,
	transfer, snapshot, snapshot, largeWrite, isolateWithLargeWrite, join, remove, replace, replace,
})

func kill(_ *round, h *host) (string, func()) {
	h.crash(killed)
	return "kill " + h.id, h.start
}

func cutPower(_ *round, h *host) (string, func()) {
	h.crash(poweredOff)
	return "cut the power of " + h.id, h.start
}

func stop(_ *round, h *host) (string, func()) {
	if p := h.process.Load(); p != nil {
		p.Handover()
	}
	h.crash(killed)
	return "stop " + h.id, h.start
}

func killAll(r *round, _ *host) (string, func()) {
	all := r.members()
	for _, h := range all {
		h.crash(killed)
	}
	for _, h := range all {
		r.healAfter(r.between(0, 2*time.Second), "the death of "+h.id, h.start)
	}
	return "kill every node", nil
}

func wipe(r *round, h *host) (string, func()) {
	if h.leaving.Load() || !r.canSpare(h) {
		return "", nil
	}
	h.crash(killed)
	h.wipe()
	h.start()
	return "wipe " + h.id, nil
}

func moveAddress(r *round, h *host) (string, func()) {
	h.crash(pick(r.random, killed, poweredOff))
	h.crashed = nil // Nothing comes back at the old address.
	h.move()
	return fmt.Sprintf("move %s to %s", h, h.address), h.start
}

// pause stops all that a process can do to the world. Its timers run on.
func pause(r *round, h *host) (string, func()) {
	_, reconnect := isolate(r, h)
	resume := h.disk.slowBy(hung)
	return "pause " + h.id, func() {
		if p := h.process.Load(); p != nil && p.gaveUp.Load() {
			h.crash(killed)
			defer h.start()
		}
		reconnect()
		resume()
	}
}

func isolate(r *round, h *host) (string, func()) {
	return "cut off " + h.id, r.network.inject(&linkFault{from: h.id, dropsPackets: true}, &linkFault{to: h.id, dropsPackets: true})
}

func oneWay(r *round, h *host) (*linkFault, string) {
	if r.random.IntN(2) == 0 {
		return &linkFault{from: h.id}, "from " + h.id
	}
	return &linkFault{to: h.id}, "to " + h.id
}

func dropOneWay(r *round, h *host) (string, func()) {
	f, direction := oneWay(r, h)
	f.dropsPackets = true
	return "drop packets " + direction, r.network.inject(f)
}

func refuseDialsOneWay(r *round, h *host) (string, func()) {
	f, direction := oneWay(r, h)
	f.refusesDials = true
	return "refuse connections " + direction, r.network.inject(f)
}

func cutOneLink(r *round, h *host) (string, func()) {
	other := pick(r.random, r.members()...)
	if other == h {
		return "", nil
	}
	return fmt.Sprintf("drop packets from %s to %s", h, other), r.network.inject(&linkFault{from: h.id, to: other.id, dropsPackets: true})
}

func splitCluster(r *round, h *host) (string, func()) {
	side := []*host{h, pick(r.random, r.members()...)}
	var cuts []*linkFault
	for _, far := range r.those(func(h *host) bool { return !slices.Contains(side, h) }) {
		for _, near := range side {
			cuts = append(cuts, &linkFault{from: near.id, to: far.id, dropsPackets: true}, &linkFault{from: far.id, to: near.id, dropsPackets: true})
		}
	}
	return fmt.Sprintf("split %v from the rest", side), r.network.inject(cuts...)
}

func slowLinks(r *round, h *host) (string, func()) {
	delay := r.between(20*time.Millisecond, 1500*time.Millisecond)
	return fmt.Sprintf("delay the links of %s by %v", h, delay), r.network.inject(&linkFault{from: h.id, delay: delay}, &linkFault{to: h.id, delay: delay})
}

func slowDisk(r *round, h *host) (string, func()) {
	delay := r.between(100*time.Millisecond, 4*time.Second)
	return fmt.Sprintf("slow the disk of %s by %v", h, delay), h.disk.slowBy(delay)
}

func slowAllDisks(r *round, _ *host) (string, func()) {
	delay := r.between(50*time.Millisecond, 2*time.Second)
	var heals []func()
	for _, h := range r.members() {
		heals = append(heals, h.disk.slowBy(delay))
	}
	return fmt.Sprintf("slow every disk by %v", delay), func() {
		for _, heal := range heals {
			heal()
		}
	}
}

func jumpClock(r *round, h *host) (string, func()) {
	jump := r.between(-2*time.Hour, 2*time.Hour)
	h.skew.Add(int64(jump))
	return fmt.Sprintf("step the clock of %s by %v", h, jump), nil
}

// operate does an operator's work on a host's process, beside the next faults.
func (r *round) operate(h *host, work func(p *process)) {
	p := h.process.Load()
	r.background.Go(func() { p.use(func() { work(p) }) })
}

func transfer(r *round, h *host) (string, func()) {
	to := pick(r.random, r.members()...)
	r.operate(h, func(p *process) { _, _ = p.Transfer(p.ctx, to.id) })
	return fmt.Sprintf("ask %s to make %s the leader", h, to), nil
}

func snapshot(r *round, _ *host) (string, func()) {
	for _, h := range r.members() {
		r.operate(h, func(p *process) { _ = p.Snapshot() })
	}
	return "take a snapshot on every node", nil
}

// largeWrite takes many entries, and leaves no data behind.
func largeWrite(r *round, h *host) (string, func()) {
	size := 64 << 10 << r.random.IntN(5)
	r.operate(h, func(p *process) { _, _ = p.do("DEL", strings.Repeat("k", size)) })
	return fmt.Sprintf("send %d KiB to %s", size>>10, h), nil
}

func isolateWithLargeWrite(r *round, h *host) (string, func()) {
	cut, heal := isolate(r, h)
	write, _ := largeWrite(r, h)
	return cut + " and " + write, heal
}

func join(r *round, _ *host) (string, func()) {
	if size := len(r.members()); size >= 6 || len(r.those((*host).votes)) <= (size+1)/2 {
		return "", nil
	}
	h := r.addHost()
	h.start()
	return "join " + h.id, nil
}

// remove goes on asking until it is done, through whatever comes next.
func remove(r *round, h *host) (string, func()) {
	if !h.votes() || !r.canSpare(h) || len(r.those((*host).votes)) < 3 {
		return "", nil
	}
	h.leaving.Store(true)
	r.background.Go(func() {
		for turn := 0; r.ctx.Err() == nil && !h.removed.Load(); turn++ {
			others := r.those(func(other *host) bool { return other != h })
			h.removed.Store(removeThrough(others[turn%len(others)].process.Load(), h.id))
			wait.Sleep(r.ctx, 200*time.Millisecond, nil)
		}
	})
	return "remove " + h.id, nil
}

func removeThrough(p *process, id string) (removed bool) {
	absent := func(err error) bool { return err != nil && strings.Contains(err.Error(), "no member has") }
	return p.use(func() {
		err := p.Remove(p.ctx, id)
		if removed = err == nil; absent(err) { // An earlier attempt is in the log. A write commits it.
			_, err = p.do("SET", "removed", id)
			removed = err == nil && absent(p.Remove(p.ctx, id))
		}
	}) && removed
}

// replace joins a new host, and removes another once the new one votes.
func replace(r *round, h *host) (string, func()) {
	joined, _ := join(r, h)
	if joined == "" {
		return "", nil
	}
	r.healAfter(r.between(500*time.Millisecond, 2*time.Second), "the wait to remove "+h.id, func() {
		if what, _ := remove(r, h); what != "" {
			r.log.step("%s", what)
		}
	})
	return joined, nil
}
