package bench

import (
	"cmp"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

const (
	list  = "q"
	small = 64 // bytes in an element, unless a row says otherwise
)

// A client sends one round of requests, checks the replies, and returns how
// many operations that was.
type client func() (ops int, err error)

func several(n int, connect func() client) (clients []client) {
	for range n {
		clients = append(clients, connect())
	}
	return clients
}

// A tally is what clients got done.
type tally struct {
	ops      int
	elapsed  time.Duration
	roundsMs []float64
}

// drive keeps the clients busy for as long as meanwhile runs.
func (t *trial) drive(clients []client, meanwhile func()) (total tally) {
	var over atomic.Bool
	var running sync.WaitGroup
	tallies, failures := make([]tally, len(clients)), make([]error, len(clients))
	started := time.Now()
	for i, round := range clients {
		running.Go(func() {
			var own tally
			for sent := time.Since(started); failures[i] == nil && (own.ops == 0 || !over.Load()); {
				ops, err := round()
				now := time.Since(started)
				own.ops, own.roundsMs, sent = own.ops+ops, append(own.roundsMs, ms(now-sent)), now
				if err != nil {
					failures[i] = err
				}
			}
			tallies[i] = own
		})
	}
	func() {
		defer running.Wait()
		defer over.Store(true)
		meanwhile()
	}()
	total.elapsed = time.Since(started)
	t.must(cmp.Or(failures...))
	for _, own := range tallies {
		total.ops, total.roundsMs = total.ops+own.ops, append(total.roundsMs, own.roundsMs...)
	}
	return total
}

func (t *trial) warmUp(clients []client) (ops int) {
	return t.drive(clients, func() { time.Sleep(loadTime() / 8) }).ops
}

// timed runs the load proper, and records its rate and latency.
func (t *trial) timed(clients []client) (ops int) {
	done := t.drive(clients, func() { time.Sleep(loadTime()) })
	t.recordRate(done)
	return done.ops
}

func (t *trial) recordRate(done tally) {
	t.record(rate, float64(done.ops)/done.elapsed.Seconds())
	t.record(p50, percentile(done.roundsMs, 50))
	t.record(p99, percentile(done.roundsMs, 99))
}

// disturb records what an event does to 50 clients that push.
func (t *trial) disturb(event func()) {
	const key = "bystanders"
	pushed := t.disturbThese(several(50, func() client { return t.pusher(key, 1, small) }), event)
	t.check(tc.Int(pushed), "LLEN", key)
}

func (t *trial) disturbThese(clients []client, event func()) (ops int) {
	term := func(addr string) float64 { return t.info(addr, "raft_term") }
	warm, before := t.warmUp(clients), t.most(term)
	done := t.drive(clients, event)
	t.record(longestWait, slices.Max(done.roundsMs))
	t.record(elections, t.most(term)-before)
	return warm + done.ops
}

// prepare encodes rounds ahead of time, and returns them in a cycle that is
// longer than a compressor's usual window.
func prepare(payloadBytes int, encodeRound func() []byte) (next func() []byte) {
	rounds := make([][]byte, 1+(128<<10)/payloadBytes)
	for i := range rounds {
		rounds[i] = encodeRound()
	}
	turn := 0
	return func() []byte {
		turn++
		return rounds[turn%len(rounds)]
	}
}

// writer repeats depth times in each round the commands that add appends,
// whose replies have the types in kinds.
func (t *trial) writer(depth, size int, kinds string, add func(round []byte) []byte) client {
	c := t.dial(t.addr)
	next := prepare(depth*size, func() (round []byte) {
		for range depth {
			round = add(round)
		}
		return t.confirmed(round)
	})
	return func() (int, error) {
		if err := c.send(next()); err != nil {
			return 0, err
		}
		return depth * len(kinds), t.confirm(c, kinds, depth)
	}
}

func (t *trial) pusher(key string, depth, size int) client {
	return t.writer(depth, size, ":", func(round []byte) []byte { return encode(round, "RPUSH", key, noise(size)) })
}

// churner pushes and pops by turns, which leaves the list as long as it was.
func (t *trial) churner() client {
	return t.writer(8, small, ":$", func(round []byte) []byte {
		return encode(encode(round, "RPUSH", list, noise(small)), "LPOP", list)
	})
}

// reader repeats a read whose reply is the given integer.
func (t *trial) reader(want int, args ...string) client {
	c, request := t.dial(t.addr), encode(nil, args...)
	return func() (int, error) {
		if err := c.send(request); err != nil {
			return 0, err
		}
		return 1, c.expectHeader(':', want)
	}
}

// fill stores n items, a batch to each round. The function add appends the
// commands for some of them, and says how many commands that was.
func (t *trial) fill(n, batch int, kind string, add func(round []byte, first, count int) (_ []byte, commands int)) {
	c := t.dial(t.addr)
	var round []byte
	for first := 0; first < n; first += batch {
		var commands int
		round, commands = add(round[:0], first, min(batch, n-first))
		t.must(c.send(t.confirmed(round)))
		t.must(t.confirm(c, kind, commands))
	}
}

func (t *trial) fillList(n int) { t.fillListOf(n, small) }

func (t *trial) fillListOf(n, size int) {
	t.fill(n, (1<<20)/size, ":", func(round []byte, _, count int) (_ []byte, commands int) {
		// Commands of an ordinary size, so that no server keeps outsize buffers.
		for elements := noise(count * size); elements != ""; commands++ {
			args := []string{"RPUSH", list}
			for ; elements != "" && len(args) < 2+128; elements = elements[size:] {
				args = append(args, elements[:size])
			}
			round = encode(round, args...)
		}
		return round, commands
	})
	t.check(tc.Int(n), "LLEN", list)
	t.settle()
}

func (t *trial) fillKeys(n int) {
	const size = 8
	t.fill(n, 10_000, "+", func(round []byte, first, count int) ([]byte, int) {
		args, values := []string{"MSET"}, noise(count*size)
		for i := range count {
			args = append(args, "key:"+strconv.Itoa(first+i), values[i*size:][:size])
		}
		return encode(round, args...), 1
	})
	t.check(tc.Int(n), "DBSIZE")
	t.settle()
}

func ms(d time.Duration) float64 { return d.Seconds() * 1000 }
