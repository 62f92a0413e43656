package sentinel

import (
	"strings"
	"sync"

	"github.com/raftlist/raftlist/internal/topology"
)

// A Message is what Sentinel publishes on one of its channels.
type Message struct{ Channel, Payload string }

// A MasterWatch tells one subscriber of new leaders. Messages are not queued: a
// client that was busy during several elections hears of the last. It is not
// safe for concurrent use.
type MasterWatch struct {
	sentinel *Sentinel
	known    topology.Endpoint // the last master that the client can have heard of
}

// WatchMaster starts from the present master.
func (s *Sentinel) WatchMaster() *MasterWatch {
	known, _ := masterOf(s.topology())
	return &MasterWatch{s, known}
}

// successor returns the leader, and whether that is news to the client.
func (w MasterWatch) successor() (topology.Endpoint, bool) {
	leader, ok := w.sentinel.topology().Leader()
	return leader, ok && (!w.known.Leader || leader.ClientAddr != w.known.ClientAddr)
}

// News returns the messages that announce a new leader, if there is one.
func (w *MasterWatch) News() []Message {
	old, name := w.known, w.sentinel.masterName
	leader, ok := w.successor()
	if !ok {
		return nil
	}
	if w.known = leader; old.ClientAddr == "" {
		old = leader // This node was not yet a member.
	}
	news := []Message{message("+switch-master", name, old.Host, old.Port, leader.Host, leader.Port)}
	if old.ClientAddr != leader.ClientAddr {
		// Sentinel follows up with this, and it is all that node-redis hears.
		news = append(news, message("+slave", "slave", old.ClientAddr, old.Host, old.Port, "@", name, leader.Host, leader.Port))
	}
	return news
}

func message(channel string, words ...string) Message {
	return Message{channel, strings.Join(words, " ")}
}

// OnNews calls notify, on another goroutine, once there is news. When stop has
// returned it no longer will.
func (w *MasterWatch) OnNews(notify func()) (stop func()) {
	current, stopped := *w, make(chan struct{})
	var watcher sync.WaitGroup
	watcher.Go(func() {
		for {
			changed := current.sentinel.node.MembersChanged()
			if _, ok := current.successor(); ok {
				notify()
				return
			}
			select {
			case <-changed:
			case <-stopped:
				return
			}
		}
	})
	return func() {
		close(stopped)
		watcher.Wait()
	}
}
