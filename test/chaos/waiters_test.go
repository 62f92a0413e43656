package chaos

import (
	"fmt"
	"time"

	"github.com/raftlist/raftlist/internal/testcluster"
)

// killWithWaiters kills a node whose clients are blocked, and then pushes to
// their keys. Once its death is known, what is pushed must stay.
//
// A leader's death is known to whoever commits the next write, so the first
// push must stay. A follower's is noticed a little later. Until then each push
// uses up a waiter, so there are several, for pushes further and further apart.
func killWithWaiters(s strike) {
	keys := make([]string, 10)
	for i := range keys {
		keys[i] = fmt.Sprintf("awaited:%d:%d", len(s.injected), i)
	}
	s.park(keys)
	if s.victim.Info()["raft_state"] == "leader" {
		keys = keys[:1]
	}
	kill(s)

	witness := s.newClient("witness", s.others[0])
	defer witness.hangUp()
	for i, key := range keys {
		time.Sleep(20 * time.Millisecond * (1<<i - 1))
		var length string
		testcluster.Eventually(s.t, func() error {
			ops := witness.do(command{"RPUSH", key, "bait"}, command{"LLEN", key})
			if ops == nil || ops[1].outcome != done {
				return fmt.Errorf("the survivors do not serve: %v", ops)
			}
			length = ops[1].reply
			return nil
		})
		if length != testcluster.Int(0) {
			return
		}
	}
	s.t.Errorf("what was pushed to %q went to the waiters of %s, which is dead", keys, s.victim.ID)
}

// park leaves a client of the victim blocked on each key. A pipeline runs in
// one step, so the answer to its first write shows that the pop is waiting.
func (s strike) park(keys []string) {
	for _, key := range keys {
		testcluster.Eventually(s.t, func() error {
			c := s.victim.Dial()
			c.Write(testcluster.Array("DEL", key) + testcluster.Array("BLPOP", key, "0"))
			if reply := c.Read(); reply != testcluster.Int(0) {
				return fmt.Errorf("%s answered %q", s.victim.ID, reply)
			}
			return nil
		})
	}
}
