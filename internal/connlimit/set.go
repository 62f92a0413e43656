package connlimit

import (
	"container/list"
	"net"
	"sync"
	"time"
)

// A Set holds connections that may be closed to make room for others. The host
// with the most connections loses its oldest. Making the newcomer wait instead
// would let idle strangers keep everybody out.
//
// The zero value is empty. It is safe for concurrent use.
type Set struct {
	mu     sync.Mutex            // guards the fields below
	byHost map[string]*list.List // of entry, oldest first
	places map[net.Conn]*list.Element
}

type entry struct {
	conn  net.Conn
	host  string
	added time.Time
}

// Add adds conn. If the set then holds more than limit, it evicts one.
func (s *Set) Add(conn net.Conn, limit int) {
	host, _, _ := net.SplitHostPort(conn.RemoteAddr().String())
	s.mu.Lock()
	if s.places == nil {
		s.byHost, s.places = map[string]*list.List{}, map[net.Conn]*list.Element{}
	}
	if s.byHost[host] == nil {
		s.byHost[host] = list.New()
	}
	s.places[conn] = s.byHost[host].PushBack(entry{conn, host, time.Now()})
	over := len(s.places) > limit
	s.mu.Unlock()
	if over {
		s.Evict(0)
	}
}

// Remove takes conn out of the set, if it is there, and leaves it open.
func (s *Set) Remove(conn net.Conn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.remove(conn)
}

func (s *Set) remove(conn net.Conn) {
	place := s.places[conn]
	if place == nil {
		return
	}
	host := place.Value.(entry).host
	delete(s.places, conn)
	if s.byHost[host].Remove(place); s.byHost[host].Len() == 0 {
		delete(s.byHost, host)
	}
}

// Evict closes one connection that was added at least age ago, and reports
// whether there was one.
func (s *Set) Evict(age time.Duration) bool {
	s.mu.Lock()
	var victim entry
	most, latest := 0, time.Now().Add(-age)
	for _, conns := range s.byHost {
		oldest := conns.Front().Value.(entry)
		if !oldest.added.After(latest) && (conns.Len() > most || conns.Len() == most && oldest.added.Before(victim.added)) {
			victim, most = oldest, conns.Len()
		}
	}
	s.remove(victim.conn)
	s.mu.Unlock()
	if most > 0 {
		_ = victim.conn.Close()
	}
	return most > 0
}

// Len returns the number of connections in the set.
func (s *Set) Len() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.places)
}
