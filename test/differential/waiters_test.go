package differential

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// A waiter is a twin whose blocking request is still unanswered.
type waiter struct {
	*twin
	redisID string // Its CLIENT ID.
	request request
}

// A waitingRoom lets clients on every node block, leave and be served. After
// each step it asks Redis who still waits, and holds raftlist to the same.
type waitingRoom struct {
	*round
	observer *tc.Client // To Redis.
	waiters  []waiter
}

var (
	aQueue    = literal("q", "jobs", "")
	aJob      = between(0, 1_000_000)
	aFewJobs  = repeated(1, 4, aJob)
	patient   = literal("0", "0.0", "-0", "3600", "1e6") // Timeouts that no round outlasts.
	aMultiPop = inOrder(anEnd, optional(keyword("COUNT"), between(1, 3)))

	pushes = inOrder(keyword("LPUSH", "RPUSH"), aQueue, aFewJobs)
	others = either(
		inOrder(keyword("LMOVE"), aQueue, aQueue, anEnd, anEnd),
		inOrder(keyword("RPUSHX"), aQueue, aJob),
		inOrder(keyword("DEL"), aQueue),
		inOrder(keyword("LRANGE"), aQueue, literal("0"), literal("-1")),
		inOrder(keyword("BRPOP"), aQueue, literal("0.001")),
		keyword("FLUSHDB", "FLUSHALL"),
	)
	moves = either(
		inOrder(keyword("BLMOVE"), aQueue, aQueue, anEnd, anEnd, patient),
		inOrder(keyword("BRPOPLPUSH"), aQueue, aQueue, patient),
	)
)

func popsFrom(keys grammar) grammar {
	return either(
		inOrder(keyword("BLPOP", "BRPOP"), keys, patient),
		inOrder(keyword("BLMPOP"), patient, func(d dice) request {
			r := keys(d)
			return append(request{strconv.Itoa(len(r))}, r...)
		}, aMultiPop),
	)
}

func playWaiters(r *round) {
	// A round has either waiters on several keys, or chains of moves and keys of
	// the wrong type. Where the two meet, Redis 7.0 is not the authority: see
	// TestDifferentialWokenClientRunsItsCommandAgain.
	blocks, acts := popsFrom(repeated(1, 3, aQueue)), rarely(3, others, pushes)
	if r.oneIn(2) {
		blocks = either(popsFrom(aQueue), moves)
		acts = rarely(15, inOrder(keyword("SET"), aQueue, aJob), acts)
	}
	if r.oneIn(3) {
		blocks, acts = rarely(4, popsFrom(aQueue), sortedPops), rarely(3, acts, sortedPushes)
	}
	if r.oneIn(4) {
		blocks, acts = rarely(4, popsFrom(aQueue), streamReads), rarely(3, acts, streamAdds)
	}
	room := &waitingRoom{round: r, observer: tc.Dial(r.t, r.redis)}
	producers := r.connectToAll()
	for range 60 {
		switch n := r.IntN(10); {
		case n < 6:
			room.enter(blocks(r.dice))
		case n == 6 && len(room.waiters) > 0:
			room.leave(r.IntN(len(room.waiters)))
		default:
			// Redis serves waiters between the commands of a pipeline.
			producers[r.IntN(len(producers))].compare(r.database(), acts(r.dice), acts(r.dice))
		}
		room.settle()
	}
	for len(room.waiters) > 0 {
		room.leave(0)
	}
	room.settle()
}

// database mostly selects 0. A push must not serve a waiter in the other one.
func (d dice) database() request { return request{"SELECT", d.pick("0", "0", "0", "0", "1")} }

func (room *waitingRoom) enter(r request) {
	c := room.connect()
	c.compare(request{"HELLO", room.pick("2", "3")})
	id := strings.Trim(c.redis.Do("CLIENT", "ID"), ":\r\n")
	// Redis runs all of one small write before it answers any, so the reply to
	// SELECT shows that the request has either blocked or been answered.
	selection := room.database()
	c.write(selection.encode() + r.encode())
	c.compareReply(selection)
	room.waiters = append(room.waiters, waiter{c, id, r})
}

func (room *waitingRoom) leave(i int) {
	w := room.waiters[i]
	room.observer.Do("CLIENT", "KILL", "ID", w.redisID) // Unlike a close, this is done when it returns.
	w.close()
	room.waiters = slices.Delete(room.waiters, i, i+1)
}

// settle compares the replies of those whom Redis has served, then waits until
// each node has the waiters it should, which fixes the order of arrival.
func (room *waitingRoom) settle() {
	room.waiters = slices.DeleteFunc(room.waiters, func(w waiter) bool {
		if strings.Contains(room.observer.Do("CLIENT", "LIST", "ID", w.redisID), " flags=b ") {
			return false
		}
		w.compareReply(w.request)
		w.close()
		return true
	})
	for _, node := range room.nodes {
		count := 0
		for _, w := range room.waiters {
			if w.node == node {
				count++
			}
		}
		node.WaitForInfo("blocked_clients", strconv.Itoa(count))
	}
}

// Redis 7.0 serves a woken client from the key that woke it. Since 7.2
// (redis/redis#11012) the client runs its command again, and so looks at its
// keys in the order it named them.
func TestDifferentialWokenClientRunsItsCommandAgain(t *testing.T) {
	node := tc.Start(t, 1).Leader()
	mover, popper, pusher := node.Dial(), node.Dial(), node.Dial()
	mover.Send("BLMOVE", "second", "first", "LEFT", "LEFT", "0")
	node.WaitForInfo("blocked_clients", "1")
	popper.Send("BLPOP", "first", "second", "0")
	node.WaitForInfo("blocked_clients", "2")

	pusher.Do("RPUSH", "second", "x", "y")
	mover.Expect(tc.Bulk("x"))
	popper.Expect(tc.Array("first", "x")) // 7.0 gives "second" and "y".
}
