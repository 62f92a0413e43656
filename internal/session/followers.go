package session

import (
	"maps"
	"slices"
	"sync"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/wait"
)

// followers are the leader's links to the other nodes that have a session.
type followers struct {
	attached wait.Signal // raised when links grows

	mu    sync.Mutex       // guards links
	links map[uint64]*link // by session
}

func newFollowers() *followers { return &followers{links: map[uint64]*link{}} }

func (f *followers) attach(session uint64, l *link) {
	f.mu.Lock()
	f.links[session] = l
	f.mu.Unlock()
	f.attached.Raise()
}

// detach closes the link first, so that no ping vouches for results that are
// no longer routed to it.
func (f *followers) detach(session uint64, l *link) {
	l.close()
	f.mu.Lock()
	defer f.mu.Unlock()
	delete(f.links, session)
}

func (f *followers) all() []*link {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Collect(maps.Values(f.links))
}

func (f *followers) linked(member string) bool { return slices.ContainsFunc(f.all(), linksTo(member)) }

func linksTo(member string) func(*link) bool {
	return func(l *link) bool { return l.conn.Member == member }
}

// route sends an entry's results to the other nodes that they belong to.
func (f *followers) route(index uint64, outcome fsm.Outcome) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for session, l := range f.links {
		m := message{kind: msgProgress, number: index}
		for _, result := range outcome.Results {
			if result.Session == session {
				m.results = append(m.results, result)
			}
		}
		if session == outcome.Origin {
			m.kind = msgWriteResults
		} else if len(m.results) == 0 {
			continue
		}
		l.send(m)
	}
}
