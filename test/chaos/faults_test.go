package chaos

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/raftlist/raftlist/internal/testcluster"
)

// A fault lasts until round.repair.
type fault struct {
	name   string
	aim    aim
	inject func(strike)
	// A fault that mixes may also come on top of any other.
	mixes bool
}

// An aim is the chance that the victim is the leader.
type aim float64

const (
	follower     aim = 0
	mostlyLeader aim = 0.7
	leader       aim = 1
)

var faults = []fault{
	{"kill", mostlyLeader, kill, true},
	{"kill all", leader, killAll, false},
	{"kill in a snapshot", mostlyLeader, killInSnapshot, false},
	{"kill a leader with waiters", leader, killWithWaiters, false},
	{"kill a follower with waiters", follower, killWithWaiters, false},
	{"terminate", mostlyLeader, terminate, true},
	{"restart", mostlyLeader, restart, true},
	// It must not mix: only a healthy cluster is sure to have every committed
	// entry on another node.
	{"wipe", mostlyLeader, wipe, false},
	{"transfer", follower, transfer, true},
	// A removal is refused unless the others are healthy. A second fault then
	// strikes while the node is joining.
	{"remove and rejoin", mostlyLeader, removeAndRejoin, false},
	{"pause", mostlyLeader, pause, true},
	{"isolate", mostlyLeader, isolate, true},
	{"depose unawares", leader, deposeUnawares, false},
	{"cut outbound", mostlyLeader, cutOutbound, true},
	{"cut inbound", mostlyLeader, cutInbound, true},
	{"bridge", mostlyLeader, bridge, true},
	{"delay", mostlyLeader, delay, true},
	{"strand connections", follower, strand, true},
	{"lose results", follower, loseResults, false},
}

// A strike is one use of a fault.
type strike struct {
	*round
	victim *testcluster.Node
	others []*testcluster.Node
	// dice are its own, so that whatever it finds, later strikes stay the same.
	dice *rand.Rand
}

// suffer injects a fault into a healthy cluster, sometimes adds a second, and
// then repairs both. The sleeps are how long the faults last.
func (r *round) suffer(f fault) {
	ranks := r.ranks()
	r.inject(f, ranks)
	time.Sleep(between(r.rng, 200*time.Millisecond, 1500*time.Millisecond))

	if second := faults[r.rng.IntN(len(faults))]; second.mixes && r.rng.IntN(2) == 0 {
		second.aim = 1 / aim(len(ranks)) // Anyone may lead by now.
		r.inject(second, ranks)
		// This may outlast the request timeout.
		time.Sleep(between(r.rng, 200*time.Millisecond, 3*time.Second))
	}
	r.repair()
}

// ranks returns the nodes of a healthy cluster, the leader first.
func (r *round) ranks() []*testcluster.Node {
	ranks := r.cluster.Followers()
	for _, node := range r.cluster.Nodes {
		if !slices.Contains(ranks, node) {
			ranks = slices.Insert(ranks, 0, node)
		}
	}
	return ranks
}

// inject picks a victim from ranks, which start with the leader.
func (r *round) inject(f fault, ranks []*testcluster.Node) {
	rank := 0
	if r.rng.Float64() >= float64(f.aim) {
		rank = 1 + r.rng.IntN(len(ranks)-1)
	}
	s := strike{r, ranks[rank], slices.Delete(slices.Clone(ranks), rank, rank+1), rand.New(rand.NewPCG(r.rng.Uint64(), 0))}
	if slices.Contains(r.down, s.victim) || s.victim.Paused() {
		return
	}
	r.injected = append(r.injected, f.name)
	r.note(f.name + ": " + s.victim.ID + "; " + ranks[0].ID + " led")
	f.inject(s)
}

func kill(s strike) {
	s.victim.Kill()
	s.down = append(s.down, s.victim)
}

func killAll(s strike) {
	s.down = append(s.down, s.cluster.Reachable()...)
	s.cluster.KillAll()
}

func terminate(s strike) {
	s.victim.Stop()
	s.down = append(s.down, s.victim)
}

// restart brings the victim back before the others have got over its death.
func restart(s strike) {
	s.victim.Kill()
	s.start(s.victim)
}

func wipe(s strike) {
	kill(s)
	s.victim.Wipe()
	s.wiped = true
}

func pause(s strike) { s.victim.Pause() }

func isolate(s strike) { s.network.Isolate(s.victim) }

// deposeUnawares has the others elect a leader and take writes while the old
// one still believes that it leads: late acknowledgements keep up its lease.
func deposeUnawares(s strike) {
	for _, other := range s.others {
		s.network.Delay(other, s.victim, 300*time.Millisecond)
	}
	time.Sleep(400 * time.Millisecond)
	cutOutbound(s)
	time.Sleep(300 * time.Millisecond)
	isolate(s)
	s.insist(s.others[0], command{"DEL", "nothing"})
}

func cutOutbound(s strike) {
	for _, other := range s.others {
		s.network.Cut(s.victim, other)
	}
}

func cutInbound(s strike) {
	for _, other := range s.others {
		s.network.Cut(other, s.victim)
	}
}

// bridge parts two nodes that can both still reach the rest.
func bridge(s strike) {
	other := s.others[s.dice.IntN(len(s.others))]
	s.network.Cut(s.victim, other)
	s.network.Cut(other, s.victim)
}

func delay(s strike) {
	for _, other := range s.others {
		s.network.Delay(s.victim, other, between(s.dice, 0, 400*time.Millisecond))
		s.network.Delay(other, s.victim, between(s.dice, 0, 400*time.Millisecond))
	}
}

// strand makes a batch of writes reach the leader after it has been resent.
func strand(s strike) {
	const late = 400 * time.Millisecond
	for range 3 {
		for _, other := range s.others {
			s.network.Strand(s.victim, other, late)
		}
		time.Sleep(late)
	}
}

// loseResults has a follower reconnect when its last writes are committed, but
// neither their results nor its own log have told it so.
func loseResults(s strike) {
	leading := s.others[0]
	for range 2 {
		s.network.Cut(leading, s.victim)
		time.Sleep(150 * time.Millisecond)
		s.network.Strand(leading, s.victim, 1600*time.Millisecond)
		s.network.Strand(s.victim, leading, 200*time.Millisecond)
		s.network.Heal()
		s.insist(s.victim, command{"DEL", "nothing"})
	}
}
