package chaos

import (
	"fmt"
	"strings"

	"github.com/raftlist/raftlist/internal/testcluster"
)

// transfer has the victim ask for leadership. On top of another fault it may
// well be refused, or fail halfway.
func transfer(s strike) {
	operator := s.newClient("operator", s.victim)
	defer operator.hangUp()
	for _, op := range operator.do(command{"RAFT", "TRANSFER", s.victim.ID}) {
		if strings.HasPrefix(op.reply, "$") && op.reply != testcluster.Bulk(s.victim.ID) {
			s.t.Errorf("a transfer succeeded, but to another node: %v", op)
		}
	}
}

// removeAndRejoin takes the victim out from under its clients, and then starts
// it as a new member. It does not wait for that to be admitted.
func removeAndRejoin(s strike) {
	member := s.others[s.dice.IntN(len(s.others))]
	operator := s.newClient("operator", member)
	defer operator.hangUp()
	testcluster.Eventually(s.t, func() error {
		ops := operator.do(command{"RAFT", "REMOVE", s.victim.ID})
		// An attempt that ended in doubt may have succeeded.
		if ops == nil || ops[0].reply != testcluster.OK && !strings.HasPrefix(ops[0].reply, "-ERR no member") {
			return fmt.Errorf("%s was not removed: %v", s.victim.ID, ops)
		}
		return nil
	})
	if status := s.victim.Wait(); status != 0 {
		s.t.Fatalf("%s exited with status %d after its removal", s.victim.ID, status)
	}
	s.victim.Wipe()
	s.victim.Join(member)
	s.start(s.victim)
}
