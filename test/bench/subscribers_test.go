package bench

import (
	"strings"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

const (
	channel         = "news"
	subscriberCount = 1000
)

// fanOut publishes to subscribers that are spread over the three servers. An
// operation is a message that all of them have read. Beside them are some that never read.
func fanOut(stalled int) func(*trial) {
	return func(t *trial) {
		subscribers := make([]*conn, subscriberCount+stalled)
		for i := range subscribers {
			subscribers[i] = t.dial(t.nodes[i%len(t.nodes)])
			t.must(subscribers[i].send(encode(nil, "SUBSCRIBE", channel)))
		}
		for _, c := range subscribers {
			t.must(c.expect("*", 1))
		}
		if stalled > 0 {
			t.fillSockets(subscribers[subscriberCount:])
		}
		publisher := t.dial(t.addr)
		round := t.confirmed([]byte(strings.Repeat(tc.Array("PUBLISH", channel, noise(small)), typeDepth)))
		clients := []client{func() (int, error) {
			err := publisher.send(round)
			if err == nil {
				err = t.confirm(publisher, ":", typeDepth)
			}
			for i := 0; i < subscriberCount && err == nil; i++ {
				err = subscribers[i].expect("*", typeDepth)
			}
			return typeDepth, err
		}}
		t.warmUp(clients)
		t.timed(clients)
	}
}

// fillSockets sends the stalled subscribers more than their sockets hold, so that
// their servers must keep messages for them throughout.
func (t *trial) fillSockets(stalled []*conn) {
	for _, c := range stalled {
		t.must(c.send(encode(nil, "SUBSCRIBE", "ballast")))
		t.must(c.expect("*", 1))
	}
	for range 7 { // Redis starts a timer at 8 MiB.
		t.do("PUBLISH", "ballast", noise(1<<20))
	}
}
