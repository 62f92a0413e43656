package connlimit

import (
	"net"
	"testing"
	"testing/synctest"
	"time"
)

// A fakeConn only has an address.
type fakeConn struct {
	net.Conn
	host   string
	closed bool
}

func (c *fakeConn) RemoteAddr() net.Addr { return &net.TCPAddr{IP: net.ParseIP(c.host)} }

func (c *fakeConn) Close() error {
	c.closed = true
	return nil
}

func TestAFullSetDropsTheOldestOfTheBusiestHost(t *testing.T) {
	const limit = 256
	var s Set
	peer := &fakeConn{host: "127.0.0.2"}
	s.Add(peer, limit)
	var flood []*fakeConn
	for range 2 * limit {
		flood = append(flood, &fakeConn{host: "127.0.0.3"})
		s.Add(flood[len(flood)-1], limit)
	}
	for i, stranger := range flood {
		if stranger.closed != (i <= limit) {
			t.Fatalf("stranger %d: closed is %t", i, stranger.closed)
		}
	}
	if peer.closed {
		t.Error("the peer was dropped")
	}
}

func TestEvictSparesTheYoungAndTheRemoved(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var s Set
		removed, old, young := &fakeConn{host: "::1"}, &fakeConn{host: "::1"}, &fakeConn{host: "::1"}
		s.Add(removed, 3)
		s.Add(old, 3)
		time.Sleep(time.Second)
		s.Add(young, 3)
		s.Remove(removed)
		if !s.Evict(time.Second) || s.Evict(time.Second) || !old.closed || young.closed || removed.closed {
			t.Errorf("closed: the old %t, the young %t, the removed %t", old.closed, young.closed, removed.closed)
		}
	})
}

func TestTheSharesLeaveTheNodeItsOwnFiles(t *testing.T) {
	for files := 128; files < 1<<21; files += files / 7 {
		s := divide(files)
		if left := files - s.Clients - s.Surplus - s.HTTP - s.Console - s.PeerControl - s.PeerHandshakes; left != ownFiles {
			t.Errorf("%+v leaves %d", s, left)
		}
	}
}
