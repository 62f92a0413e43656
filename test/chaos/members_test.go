package chaos

import (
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

// members adds to a sorted set and a set, pops from both, and counts in a hash.
// SPOP leaves equal digests only if every node chooses alike.
type members struct {
	mu  sync.Mutex             // Guards ops while clients run.
	ops map[string][]operation // By the command's name.
}

func (w *members) start(r *round) {
	w.ops = map[string][]operation{}
	for _, node := range r.cluster.Nodes {
		producer, added := r.resident("scheduler", node), 0
		r.repeat(30*time.Millisecond, func(rng *rand.Rand) {
			added++
			member := fmt.Sprintf("%s/%d", node.ID, added)
			pipeline := []command{
				{"ZADD", "due", strconv.Itoa(rng.IntN(100)), member}, {"SADD", "pool", member}, {"HINCRBY", "counts", "added", "1"}, {"SPOP", "pool"},
			}
			w.record(producer.do(pipeline[:3+rng.IntN(2)]...))
		})
		consumer := r.resident("popper", node)
		r.repeat(5*time.Millisecond, func(rng *rand.Rand) {
			w.record(consumer.do(command{"BZPOPMIN", "due", []string{"0.01", "1"}[rng.IntN(2)]}))
		})
	}
}

func (w *members) record(ops []operation) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, op := range ops {
		w.ops[op.command[0]] = append(w.ops[op.command[0]], op)
	}
}

func (w *members) check(_ *round, c *testcluster.Client) error {
	count, _ := strconv.Atoi(testcluster.Payload(c.Do("HGET", "counts", "added")))
	return errors.Join(
		checkPops(w.ops["ZADD"], w.ops["BZPOPMIN"], elements(c.Do("ZRANGE", "due", "0", "-1"))),
		checkPops(w.ops["SADD"], w.ops["SPOP"], elements(c.Do("SMEMBERS", "pool"))),
		checkCounter(w.ops["HINCRBY"], count),
		enough("increments", count, 200),
	)
}

// checkPops wants each added member popped once or left. Only a pop in doubt may
// have taken one unseen.
func checkPops(adds, pops []operation, left []string) error {
	seen, doubts := slices.Clone(left), 0
	for _, pop := range pops {
		words := elements(pop.reply)
		switch {
		case pop.outcome == inDoubt:
			doubts++
		case pop.outcome == done && len(words) > 0:
			seen = append(seen, words[len(words)/2]) // It may stand between a key and a score.
		}
	}
	times := map[string]int{}
	for _, member := range seen {
		times[member]++
	}
	for _, add := range adds {
		member := add.command[len(add.command)-1]
		switch n := times[member]; {
		case n > 1 || n == 1 && add.outcome == refused:
			return fmt.Errorf("%s was seen %d times: %v", member, n, add)
		case n == 0 && add.outcome == done:
			if doubts--; doubts < 0 {
				return fmt.Errorf("more members are lost than pops are in doubt, such as %s", member)
			}
		}
		delete(times, member)
	}
	for member := range times {
		return fmt.Errorf("%s was never added", member)
	}
	return nil
}

// checkCounter wants each acknowledged increment counted once, and none that was refused.
func checkCounter(increments []operation, final int) error {
	results, doubts := map[int]bool{}, 0
	for _, op := range increments {
		switch op.outcome {
		case inDoubt:
			doubts++
		case done:
			n, _ := strconv.Atoi(strings.Trim(op.reply, ":\r\n"))
			if results[n] || n < 1 || n > final {
				return fmt.Errorf("a count is repeated, or not from 1 to %d: %v", final, op)
			}
			results[n] = true
		}
	}
	if final > len(results)+doubts {
		return fmt.Errorf("the count is %d after %d increments and %d in doubt", final, len(results), doubts)
	}
	return nil
}

func TestTheMemberCheckersTellGoodHistoriesFromBad(t *testing.T) {
	type ops = []operation
	add, pop := at(0, "ZADD k 1 a", done, testcluster.Int(1)), at(1, "BZPOPMIN k 0", done, testcluster.Array("k", "a", "1"))
	doubt, refusal := at(1, "any a", inDoubt, ""), at(0, "any a", refused, "")
	for i, err := range []error{
		checkPops(ops{add}, ops{pop}, nil), checkPops(ops{add}, ops{doubt}, nil), checkPops(ops{doubt}, nil, []string{"a"}),
		checkCounter(ops{add, doubt}, 1), checkCounter(ops{add, doubt}, 2),
	} {
		if err != nil {
			t.Errorf("good history %d: %v", i, err)
		}
	}
	for name, err := range map[string]error{
		"a lost member":              checkPops(ops{add}, ops{refusal}, nil),
		"a member popped and left":   checkPops(ops{add}, ops{pop}, []string{"a"}),
		"a refused member":           checkPops(ops{refusal}, ops{pop}, nil),
		"a member from nowhere":      checkPops(nil, ops{pop}, nil),
		"a lost increment":           checkCounter(ops{add, add}, 1),
		"a refused increment counts": checkCounter(ops{add, refusal}, 2),
	} {
		if err == nil {
			t.Errorf("%s went unnoticed", name)
		}
	}
}
