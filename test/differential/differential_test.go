package differential

import (
	"math/rand/v2"
	"os"
	"strconv"
	"testing"

	"github.com/raftlist/raftlist/fsm"
	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// TestDifferential sends the same random requests to redis-server and to a
// cluster, and wants the same bytes back, in RESP2 and RESP3.
//
// DIFFERENTIAL_SEED replays a run. DIFFERENTIAL_SCALE makes it that many times
// longer. Every round has its own dice and starts from empty databases, so a
// failed one can be replayed alone with -run.
func TestDifferential(t *testing.T) {
	redis := tc.StartRedis(t)
	seed := numberFromEnv(t, "DIFFERENTIAL_SEED", rand.Uint64())
	scale := numberFromEnv(t, "DIFFERENTIAL_SCALE", 1)
	t.Logf("DIFFERENTIAL_SEED=%d DIFFERENTIAL_SCALE=%d", seed, scale)
	cluster := tc.Start(t, 3)
	nodes := append([]*tc.Node{cluster.Leader()}, cluster.Followers()...)

	for i, suite := range []struct {
		name   string
		rounds uint64
		play   func(*round)
	}{
		{"pipelines", 6, playPipelines},
		{"waiters", 12, playWaiters},
		{"framing", 3, playFraming},
		{"patterns", 3, playPatterns},
		{"transactions", 3, playTransactions},
		{"idle-writes", 1, playIdleWrites},
		{"connection", 1, playConnection},
		{"large-values", 1, playLargeValues},
		{"long-streams", 1, playLongStreams},
		{"sorts", 1, playSorts},
		{"messages", 2, playMessages},
	} {
		for n := range suite.rounds * scale {
			passed := t.Run(suite.name+"/"+strconv.FormatUint(n, 10), func(t *testing.T) {
				r := &round{t: t, dice: dice{rand.New(rand.NewPCG(seed, uint64(i)<<32|n))}, redis: redis, nodes: nodes}
				r.connect().compare(request{"FLUSHALL"})
				suite.play(r)
				r.compareContents()
			})
			if !passed {
				return // Its unanswered requests may still run, and would fail a sound round.
			}
		}
	}
	cluster.WaitForEqualDigests()
}

func numberFromEnv(t *testing.T, name string, fallback uint64) uint64 {
	t.Helper()
	text := os.Getenv(name)
	if text == "" {
		return fallback
	}
	n, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		t.Fatalf("%s must be a whole number: %v", name, err)
	}
	return n
}

// A round is one stretch of random play against both servers.
type round struct {
	dice
	t     *testing.T
	redis string     // The address of redis-server.
	nodes []*tc.Node // The leader, then its followers.
	turn  int        // The node of the latest connection.
}

// playPipelines takes turns among connections to the leader and both
// followers, so each must see what was just written through the others.
func playPipelines(r *round) {
	twins := r.connectToAll()
	for range 120 {
		c := twins[r.IntN(len(twins))]
		c.compare(r.requests(1 + r.IntN(1<<r.IntN(9)))...)
		if r.oneIn(10) {
			c.checkDeparture(departures[r.IntN(len(departures))])
		}
	}
}

// compareContents reads every key that Redis has. DBSIZE shows that raftlist has no others.
func (r *round) compareContents() {
	c := r.connect()
	for db := range fsm.Databases {
		c.compare(request{"SELECT", strconv.Itoa(db)}, request{"DBSIZE"})
		var reads []request
		for _, key := range tc.BulkStrings(c.redis.Do("KEYS", "*")) {
			reads = append(reads, request{"TYPE", key}, request{"PEXPIRETIME", key}, request{"GET", key}, request{"LRANGE", key, "0", "-1"},
				request{"HGETALL", key}, request{"SMEMBERS", key}, request{"ZRANGE", key, "0", "-1", "WITHSCORES"}, request{"XINFO", "STREAM", key, "FULL", "COUNT", "0"})
		}
		c.compare(reads...)
	}
}
