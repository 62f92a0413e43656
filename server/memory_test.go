package server

import (
	"strings"
	"testing"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/internal/budget"
)

const mib = 1 << 20

// startSmall starts a node that has room for about 32 MiB, and so for a request of 5.
func startSmall(t *testing.T) *fixture {
	return startWith(t, cluster.Config{RequestTimeout: patience, Memory: 64 * mib})
}

func oomReply(what string, cause error) string { return "-" + outOfMemory(what, cause) }

func (f *fixture) untilNothingIsReserved() {
	f.t.Helper()
	f.until("nothing is reserved", func() bool { return f.budget.Stats().Reserved == 0 })
}

func TestARequestThatCannotFitIsRefusedInItsPlace(t *testing.T) {
	f := startSmall(t)
	large, refused := "RPUSH q "+strings.Repeat("x", 8*mib), oomReply("the command was not executed", budget.ErrTooLarge)
	f.dial().converse(
		"RPUSH q a", ":1", large, refused, "RPUSH q b", ":2",
		"MULTI", "+OK", "RPUSH q c", "+QUEUED", large, refused,
		"EXEC", "-EXECABORT Transaction discarded because of previous errors.",
		"LRANGE q 0 -1", "*2 a b",
	)
	f.untilNothingIsReserved()
}

func TestALargeRequestWaitsWhileSmallOnesPass(t *testing.T) {
	f := startSmall(t)
	other := f.budget.Reserve(budget.Requests, nil)
	other.Set(f.budget.Room())
	large := f.dial().send("RPUSH q " + strings.Repeat("x", 32<<10))
	f.until("it waits", func() bool { return f.budget.Stats().Waiting == 1 })
	f.dial().converse("RPUSH q a", ":1", "LINDEX q 0", "a")
	other.Set(0)
	large.expect(":2")
	f.untilNothingIsReserved()
}

func TestAReadWaitsForRoomButAPopIsNeverDropped(t *testing.T) {
	f := startSmall(t)
	job := strings.Repeat("x", 32<<10)
	f.dial().converse("RPUSH q "+job, ":1", "RPUSH q "+job, ":2")
	f.untilNothingIsReserved()
	other := f.budget.Reserve(budget.Requests, nil)
	other.Set(f.budget.Room())
	reader := f.dial().send("LINDEX q 0", "LLEN q")
	f.until("it waits", func() bool { return f.budget.Stats().Waiting == 1 })
	f.dial().converse("LPOP q", job)
	other.Set(0)
	reader.expect(job, ":1")
}

func TestAClientThatStallsInARequestGivesWay(t *testing.T) {
	f := startSmall(t)
	job := strings.Repeat("x", 3*mib)
	stalled := f.dial().sendRaw("*3\r\n$5\r\nRPUSH\r\n$1\r\nq\r\n$4000000\r\n" + job)
	f.until("it holds room", func() bool { return f.budget.Stats().Reserved > 16*mib })
	f.dial().converse("RPUSH q "+job, ":1")
	stalled.expectEnd()
}

func TestShutdownEndsAWaitForRoom(t *testing.T) {
	f := startSmall(t)
	f.budget.Reserve(budget.Requests, nil).Set(f.budget.Room())
	c := f.dial().send("RPUSH q " + strings.Repeat("x", 32<<10))
	f.until("it waits", func() bool { return f.budget.Stats().Waiting == 1 })
	go f.Shutdown()
	c.expect(errorReply(errShuttingDown)).expectEnd()
}
