package chaos

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/raftlist/raftlist/internal/testcluster"
)

const (
	leaseMs  = 200
	maxTries = 3
)

// leases has producers that resend with ONCE until they are answered, and
// workers that finish, refuse, extend or abandon their jobs. Workers resend
// their verdicts too, so the end of every job is known.
type leases struct {
	mu  sync.Mutex // Guards log while clients run.
	log leaseLog
}

type leaseLog struct {
	pushed, dead []string
	leases       []lease
}

// A lease is what a worker knows of one try. Times are since the round began.
type lease struct {
	job, receipt string
	try          int
	grantedBy    time.Duration
	heldUntil    time.Duration // Nobody else may be granted the job before this.
	liveAt       time.Duration // It was still live at some moment after this.
	acknowledged bool
}

// A roamer is a client that may use any node.
type roamer []*client

func (r *round) roamer(role string) (clients roamer) {
	for _, node := range r.cluster.Nodes {
		clients = append(clients, r.resident(role, node))
	}
	return clients
}

func (clients roamer) pick(rng *rand.Rand) *client { return clients[rng.IntN(len(clients))] }

// once sends cmd until it has a reply, and dates that from the first attempt.
func (clients roamer) once(rng *rand.Rand, id string, cmd ...string) operation {
	r := clients[0].round
	for began := r.now(); !r.t.Failed(); time.Sleep(between(rng, 0, 20*time.Millisecond)) {
		ops := clients.pick(rng).do(slices.Concat(command{"ONCE", id, "3600000"}, cmd))
		// Faults seldom catch a reply on its way, so some are thrown away as well.
		if len(ops) > 0 && ops[0].outcome == done && rng.IntN(8) > 0 {
			ops[0].sent = began
			return ops[0]
		}
	}
	return operation{outcome: inDoubt}
}

func (w *leases) start(r *round) {
	for i := range 2 {
		producer, jobs := r.roamer(fmt.Sprint("pusher", i)), 0
		r.repeat(40*time.Millisecond, func(rng *rand.Rand) {
			jobs++
			job := fmt.Sprintf("job%d/%d", i, jobs)
			producer.once(rng, job, "Q.PUSH", "leased", job, "DELAY", strconv.Itoa(50*rng.IntN(2)))
			w.mu.Lock()
			defer w.mu.Unlock()
			w.log.pushed = append(w.log.pushed, job)
		})
	}
	for i := range 4 {
		worker := r.roamer(fmt.Sprint("worker", i))
		r.repeat(15*time.Millisecond, func(rng *rand.Rand) { w.work(worker, rng, 1+rng.IntN(3)) })
	}
}

func (w *leases) work(worker roamer, rng *rand.Rand, count int) {
	reserve := command{
		"Q.RESERVE", "1", "leased", "LEASE", strconv.Itoa(leaseMs), "COUNT", strconv.Itoa(count),
		"MAXTRIES", strconv.Itoa(maxTries), "DEADLETTER", "leased:dead",
	}
	if block := rng.IntN(3); block > 0 {
		reserve = append(reserve, "BLOCK", []string{1: "10", 2: "300"}[block])
	}
	c := worker.pick(rng)
	ops := c.do(reserve)
	if len(ops) == 0 || ops[0].outcome != done {
		return
	}
	op := ops[0]
	if op.reply[0] != '*' {
		c.round.t.Errorf("a reservation failed: %v", op)
		return
	}
	for job := range slices.Chunk(elements(op.reply), 4) {
		l := lease{job: job[2], receipt: job[1], grantedBy: op.answered, heldUntil: op.sent + leaseMs*time.Millisecond}
		l.try, _ = strconv.Atoi(job[3][1:])
		if dies := rng.IntN(6) == 0; dies {
			c.hangUp()
		} else {
			l.settle(worker, rng)
		}
		w.mu.Lock()
		w.log.leases = append(w.log.leases, l)
		w.mu.Unlock()
	}
}

func (l *lease) settle(worker roamer, rng *rand.Rand) {
	live := func(name string, args ...string) bool {
		op := worker.once(rng, name+l.receipt, slices.Concat(command{name, "leased", l.receipt}, args)...)
		if op.reply != testcluster.Int(1) {
			return false
		}
		l.liveAt = op.sent
		return true
	}
	if rng.IntN(4) == 0 && live("Q.EXTEND", strconv.Itoa(leaseMs)) {
		l.heldUntil = l.liveAt + leaseMs*time.Millisecond
	}
	if rng.IntN(3) > 0 {
		l.acknowledged = live("Q.ACK")
	} else if live("Q.NACK", "DELAY", strconv.Itoa(30*rng.IntN(2))) {
		l.heldUntil = l.liveAt
	}
}

func (w *leases) check(r *round, c *testcluster.Client) error {
	worker := r.roamer("sweeper")
	testcluster.Eventually(r.t, func() error {
		w.work(worker, r.rng, 10)
		if c.Do("EXISTS", "leased") != testcluster.Int(0) {
			return fmt.Errorf("jobs remain: %q", c.Do("Q.INFO", "leased"))
		}
		return nil
	})
	w.log.dead = elements(c.Do("LRANGE", "leased:dead", "0", "-1"))
	r.evidence["dead.txt"] = strings.Join(w.log.dead, "\n")
	r.t.Logf("leases: %d jobs, %d tries, %d dead letters", len(w.log.pushed), len(w.log.leases), len(w.log.dead))
	return errors.Join(w.log.checkEnds(), w.log.checkLeases(), enough("jobs", len(w.log.pushed), 30))
}

// checkEnds finds a job that was lost or enqueued twice: it ends never, or twice.
func (log leaseLog) checkEnds() error {
	ends := map[string]int{}
	for _, job := range log.dead {
		ends[job]++
	}
	for _, l := range log.leases {
		if l.acknowledged {
			ends[l.job]++
		}
	}
	for _, job := range log.pushed {
		if ends[job] != 1 {
			return fmt.Errorf("%s was acknowledged or dead-lettered %d times", job, ends[job])
		}
		delete(ends, job)
	}
	for job := range ends {
		return fmt.Errorf("%s was never pushed", job)
	}
	return nil
}

// checkLeases compares each try of a job with the one before.
func (log leaseLog) checkLeases() error {
	previous, receipts := map[string]lease{}, map[string]bool{}
	for _, l := range slices.SortedFunc(slices.Values(log.leases), func(a, b lease) int { return cmp.Compare(a.try, b.try) }) {
		switch before := previous[l.job]; {
		case receipts[l.receipt]:
			return fmt.Errorf("a receipt was reused: %+v", l)
		case l.try == before.try || l.try > maxTries || before.acknowledged:
			return fmt.Errorf("a try too many: %+v after %+v", l, before)
		case l.grantedBy < max(before.heldUntil, before.liveAt):
			return fmt.Errorf("two live leases: %+v and %+v", before, l)
		}
		previous[l.job], receipts[l.receipt] = l, true
	}
	return nil
}

func TestTheLeaseCheckerTellsGoodHistoriesFromBad(t *testing.T) {
	lapsed := lease{job: "a", receipt: "1", try: 1, grantedBy: 1, heldUntil: 5}
	for _, c := range []struct {
		dead string
		next lease
		want string
	}{
		{"", lease{receipt: "2", try: 2, grantedBy: 5, acknowledged: true}, "<nil>"},
		{"a", lease{receipt: "2", try: 3, grantedBy: 5}, "<nil>"},
		{"", lease{receipt: "2", try: 2, grantedBy: 5}, "0 times"},
		{"a", lease{receipt: "2", try: 2, grantedBy: 5, acknowledged: true}, "2 times"},
		{"a b", lease{receipt: "2", try: 3, grantedBy: 5}, "b was never pushed"},
		{"a", lease{receipt: "1", try: 3, grantedBy: 5}, "reused"},
		{"a", lease{receipt: "2", try: 1, grantedBy: 5}, "a try too many"},
		{"a", lease{receipt: "2", try: 3, grantedBy: 4}, "two live leases"},
	} {
		c.next.job = "a"
		log := leaseLog{[]string{"a"}, strings.Fields(c.dead), []lease{lapsed, c.next}}
		if got := fmt.Sprint(errors.Join(log.checkEnds(), log.checkLeases())); !strings.Contains(got, c.want) {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}
