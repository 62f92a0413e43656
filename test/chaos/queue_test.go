package chaos

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/raftlist/raftlist/internal/testcluster"
)

// queue has a producer and two consumers on each node. Consumers move jobs
// from the head of one list to the tail of another, so the two lists together
// show every job in the order in which it was pushed.
type queue struct {
	mu  sync.Mutex // Guards log while clients run.
	log queueLog
}

type queueLog struct {
	pushes, moves  []operation // Each client's are in the order sent.
	taken, waiting []string    // The two lists at the end.
}

func (w *queue) start(r *round) {
	for _, node := range r.cluster.Nodes {
		producer, jobs := r.resident("producer", node), 0
		r.repeat(30*time.Millisecond, func(rng *rand.Rand) {
			pipeline := make([]command, 1+rng.IntN(4))
			for i := range pipeline {
				jobs++
				pipeline[i] = command{"RPUSH", "waiting", fmt.Sprintf("%s/%d", node.ID, jobs)}
			}
			w.record(&w.log.pushes, producer.do(pipeline...))
		})
		// The short timeout makes cancels race with pushes.
		for _, timeout := range []string{"0.01", "1"} {
			consumer := r.resident("consumer"+timeout, node)
			move := command{"BLMOVE", "waiting", "taken", "LEFT", "RIGHT", timeout}
			r.repeat(5*time.Millisecond, func(rng *rand.Rand) {
				w.record(&w.log.moves, consumer.do(slices.Repeat([]command{move}, 1+rng.IntN(2))...))
			})
		}
	}
}

func (w *queue) record(log *[]operation, ops []operation) {
	w.mu.Lock()
	defer w.mu.Unlock()
	*log = append(*log, ops...)
}

func (w *queue) check(r *round, c *testcluster.Client) error {
	c.Write(testcluster.Array("LRANGE", "taken", "0", "-1") + testcluster.Array("LRANGE", "waiting", "0", "-1"))
	w.log.taken, w.log.waiting = elements(c.Read()), elements(c.Read())
	r.evidence["taken.txt"] = strings.Join(w.log.taken, "\n")
	r.evidence["waiting.txt"] = strings.Join(w.log.waiting, "\n")
	delivered, err := w.log.checkMoves()
	return errors.Join(w.log.checkPushes(), err, enough("deliveries", delivered, 200))
}

// checkPushes compares the lists with what the producers were told.
func (q queueLog) checkPushes() error {
	places := map[string]int{}
	for place, job := range slices.Concat(q.taken, q.waiting) {
		if _, twice := places[job]; twice {
			return fmt.Errorf("%s is duplicated", job)
		}
		places[job] = place
	}

	// A push in doubt may land late, so only acknowledged ones bind their successors.
	floor := map[string]int{}
	for _, push := range q.pushes {
		job := push.command[2]
		place, present := places[job]
		delete(places, job)
		switch {
		case push.outcome == done && !present:
			return fmt.Errorf("%s is lost: %v", job, push)
		case push.outcome == refused && present:
			return fmt.Errorf("%s is present though it was refused: %v", job, push)
		case present && place < floor[push.client]:
			return fmt.Errorf("%s overtook an earlier job of its producer: %v", job, push)
		case push.outcome == done:
			floor[push.client] = place
		}
	}
	for job := range places {
		return fmt.Errorf("%s was never pushed", job)
	}
	return nil
}

// checkMoves compares the list of taken jobs with what the consumers were told.
func (q queueLog) checkMoves() (delivered int, err error) {
	unclaimed := map[string]bool{}
	for _, job := range q.taken {
		unclaimed[job] = true
	}
	doubts := 0
	for _, move := range q.moves {
		if move.outcome == inDoubt {
			doubts++
		}
		if move.outcome != done || move.reply == testcluster.NullArray || move.reply == testcluster.Null {
			continue
		}
		job := strings.Join(elements(move.reply), " ")
		if !unclaimed[job] {
			err = fmt.Errorf("%s was delivered twice, or without being moved: %v", job, move)
		}
		delete(unclaimed, job)
		delivered++
	}
	if err == nil && len(unclaimed) > doubts {
		err = fmt.Errorf("%d jobs were moved for no consumer, but only %d moves are in doubt", len(unclaimed), doubts)
	}
	return delivered, err
}
