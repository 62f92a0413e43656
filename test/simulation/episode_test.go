package simulation

import (
	"slices"
	"sync/atomic"
	"time"
)

// progressLimit is the promise: a live majority confirms a write this soon.
const progressLimit = 10 * time.Second

// victim favours the leader, and hosts that are not yet known to vote.
func (r *round) victim() *host {
	choices := slices.Concat(r.members(), r.those(func(h *host) bool { return !h.votes() }))
	if leader := r.leader(); leader != nil {
		choices = append(choices, leader, leader)
	}
	return pick(r.random, choices...)
}

// awaitMoment waits for a while, or for the middle of what a node is doing.
func (r *round) awaitMoment() {
	if r.random.IntN(2) == 0 {
		r.pass(r.between(0, pick(r.random, 20*time.Millisecond, 2*time.Second)), nil)
		return
	}
	for range 1 + r.random.IntN(4) {
		r.pass(time.Second, r.log.nodeSpoke.Raised())
	}
	r.pass(r.between(0, pick(r.random, time.Millisecond, 20*time.Millisecond, 200*time.Millisecond)), nil)
}

func (r *round) strike(f fault, h *host, lasting time.Duration) bool {
	what, heal := f(r, h)
	if what == "" {
		return false
	}
	r.faults++
	r.log.step("%s", what)
	if heal != nil {
		r.healAfter(lasting, what, heal)
	}
	return true
}

// mixFaults often draws from only a few kinds. Some states take the same kinds
// several times over, which a draw from all of them would hardly ever give.
func (r *round) mixFaults() {
	kinds := faults
	if r.random.IntN(3) > 0 {
		kinds = []fault{pick(r.random, faults...), pick(r.random, faults...), pick(r.random, faults...)}
	}
	for range 1 + r.random.IntN(8) {
		lasting := r.between(0, pick(r.random, 200*time.Millisecond, 3*time.Second, 12*time.Second, 18*time.Second))
		if r.strike(pick(r.random, kinds...), r.victim(), lasting) {
			r.awaitMoment()
		}
	}
	// The others go on for a while without the hosts that are still struck.
	r.pass(r.between(0, pick(r.random, 0, 4*time.Second)), nil)
}

// breakMinority ends every fault so far, and breaks some hosts that the cluster can spare.
func (r *round) breakMinority() (broken []*host) {
	// A removal that is still to come would change what can be spared.
	earlier := r.pending
	r.pending = nil
	for _, f := range earlier {
		f.heal()
	}
	r.log.step("end of every fault so far")
	for range 3 {
		if h := r.victim(); !slices.Contains(broken, h) && r.canSpare(append(broken, h)...) {
			broken = append(broken, h)
			r.strike(pick(r.random, breakages...), h, hung)
		}
	}
	return broken
}

// healAll ends every fault, and retires the hosts that have been removed.
func (r *round) healAll() {
	for _, f := range r.pending {
		f.heal()
	}
	r.pending = nil
	r.log.step("end of every fault")
	for _, h := range *r.hosts.Load() {
		if h.removed.Load() {
			h.crash(killed)
		}
	}
}

// expectProgress demands a write through each voter that is not broken.
func (r *round) expectProgress(broken ...*host) {
	r.Helper()
	voters := r.those(func(h *host) bool { return h.votes() && !slices.Contains(broken, h) })
	var confirmed atomic.Int64
	for _, h := range voters {
		p := h.process.Load()
		r.background.Go(func() {
			for p.ctx.Err() == nil {
				if _, err := p.do("SET", "progress", h.id); err == nil {
					confirmed.Add(1)
					return
				}
			}
		})
	}
	r.log.step("expecting writes through %v", voters)
	r.within(progressLimit, "a live majority confirmed no write", func() bool { return int(confirmed.Load()) == len(voters) })
}

// expectAgreement demands that every member that is not broken reaches one index and one digest.
func (r *round) expectAgreement(broken ...*host) {
	r.Helper()
	digests := map[uint64]string{}
	r.within(progressLimit, "a connected member did not catch up", func() bool {
		indexes := map[uint64]bool{}
		for _, h := range r.those(func(h *host) bool { return !h.leaving.Load() && !slices.Contains(broken, h) }) {
			index, digest := h.process.Load().Digest()
			if other, seen := digests[index]; seen && other != digest {
				r.Fatalf("%s differs from another node at index %d", h, index)
			}
			digests[index], indexes[index] = digest, true
		}
		return len(indexes) == 1
	})
}
