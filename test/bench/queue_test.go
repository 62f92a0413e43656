package bench

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// jobs counts a push, a reservation and its acknowledgement as one operation.
func jobs(t *trial) {
	clients := several(50, func() client {
		push := t.writer(1, small, ":", func(round []byte) []byte { return encode(round, "Q.PUSH", list, noise(small)) })
		w := t.newWorker()
		return func() (int, error) {
			if _, err := push(); err != nil {
				return 0, err
			}
			if err := w.send(w.reserve); err != nil {
				return 0, err
			}
			if err := w.receive(); err != nil {
				return 0, err
			}
			return 1, w.acknowledge()
		}
	})
	t.warmUp(clients)
	t.timed(clients)
	t.check(tc.Int(0), "EXISTS", list)
}

type worker struct {
	*conn
	reserve []byte
	ack     []byte // for the job last received
}

func (t *trial) newWorker() *worker {
	return &worker{conn: t.dial(t.addr), reserve: encode(nil, "Q.RESERVE", "1", list, "LEASE", "60000", "BLOCK", "0")}
}

// receive reads [[key, receipt, element, tries]].
func (w *worker) receive() error {
	if err := w.expectHeader('*', 1); err != nil {
		return err
	}
	if err := cmp.Or(w.expectHeader('*', 4), w.expect("$", 1)); err != nil {
		return err
	}
	// The receipt goes back as it came: a line with its length, and one with its digits.
	w.ack = append(w.ack[:0], "*3\r\n$5\r\nQ.ACK\r\n$1\r\n"+list+"\r\n"...)
	for range 2 {
		line, err := w.in.ReadSlice('\n')
		if err != nil {
			return err
		}
		w.ack = append(w.ack, line...)
	}
	return w.expect("$:", 1)
}

func (w *worker) acknowledge() error {
	if err := w.send(w.ack); err != nil {
		return err
	}
	return w.expectHeader(':', 1)
}

// lateness counts a job's delay from just before its push is sent.
func lateness(t *trial) {
	producer, w := t.dial(t.addr), t.newWorker()
	var lateMs []float64
	for i := range scaled(100) {
		// The delays vary, to fall out of step with any timer in the server.
		delayMs := 20 + i%23
		t.must(w.send(w.reserve))
		t.awaitBlocked(1)
		sent := time.Now()
		t.must(producer.send(encode(nil, "Q.PUSH", list, "x", "DELAY", strconv.Itoa(delayMs))))
		t.must(w.receive())
		lateMs = append(lateMs, ms(time.Since(sent))-float64(delayMs))
		t.must(cmp.Or(producer.expect(":", 1), w.acknowledge()))
	}
	t.record(leastLate, slices.Min(lateMs))
	t.record(medianLate, median(lateMs))
	t.record(mostLate, slices.Max(lateMs))
}

func avalanche(t *trial) {
	n := scaled(1_000_000)
	// The moment must be chosen before the first push, so a rehearsal with a
	// tenth of the jobs shows how far off it has to be. The nodes also need time
	// to come to rest.
	started := time.Now()
	t.fillDelayed(n/10+1, started.Add(time.Hour))
	due := time.Now().Add(25*time.Since(started) + 2*loadTime() + 10*time.Second)
	t.check(tc.Int(1), "DEL", list)

	t.fillDelayed(n, due)
	t.recordIdleCPU()
	time.Sleep(time.Until(due) - loadTime()/2 - 500*time.Millisecond)
	t.disturb(func() {
		if time.Now().After(due) {
			t.Fatal("the jobs fell due before the load began; the machine slowed after the rehearsal")
		}
		t.check(tc.Int(0), "LLEN", list)
		time.Sleep(time.Until(due))
		tc.Eventually(t, func() error {
			if ready := t.do("LLEN", list); ready != tc.Int(n) {
				return fmt.Errorf("%q of %d jobs are ready", ready, n)
			}
			return nil
		})
		t.record(readyIn, time.Since(due).Seconds())
	})
}

func (t *trial) fillDelayed(n int, due time.Time) {
	t.fill(n, 2000, ":", func(round []byte, _, count int) ([]byte, int) {
		delay, elements := strconv.FormatInt(time.Until(due).Milliseconds(), 10), noise(count*small)
		for i := range count {
			round = encode(round, "Q.PUSH", list, elements[i*small:][:small], "DELAY", delay)
		}
		return round, count
	})
	t.settle()
}
