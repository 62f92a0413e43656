package transport

import (
	"net"
	"net/netip"
	"slices"
	"sync"
)

// maxHandshakes bounds the connections that have not yet said who they are.
const maxHandshakes = 256

// A lobby holds the accepted connections whose handshake has not ended. When it
// is full, the host with the most connections loses its oldest. Making the
// newcomer wait instead would let idle strangers keep real peers out.
type lobby struct {
	mu     sync.Mutex // guards guests
	guests []guest    // oldest first
}

type guest struct {
	conn net.Conn
	host netip.Addr
}

func (l *lobby) enter(conn net.Conn) {
	from, _ := conn.RemoteAddr().(*net.TCPAddr)
	l.mu.Lock()
	defer l.mu.Unlock()
	l.guests = append(l.guests, guest{conn, from.AddrPort().Addr()})
	if len(l.guests) <= maxHandshakes {
		return
	}
	counts, most := map[netip.Addr]int{}, 0
	for _, g := range l.guests {
		counts[g.host]++
		most = max(most, counts[g.host])
	}
	i := slices.IndexFunc(l.guests, func(g guest) bool { return counts[g.host] == most })
	_ = l.guests[i].conn.Close()
	l.guests = slices.Delete(l.guests, i, i+1)
}

func (l *lobby) leave(conn net.Conn) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.guests = slices.DeleteFunc(l.guests, func(g guest) bool { return g.conn == conn })
}
