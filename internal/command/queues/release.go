package queues

import (
	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/value/list"
	"github.com/raftlist/raftlist/internal/value/queue"
)

// ReleaseDue ends up to limit leases and delays whose time has passed.
func ReleaseDue(c *command.Call, limit int) {
	for i := range keyspace.Databases {
		c.DB = c.Keyspace.DB(i)
		for limit > 0 {
			o := c.DB.FirstDueQueue()
			if o == nil {
				break
			}
			o, l := command.Edit[*list.List](c, o)
			for j := l.Held().First(); j != nil && j.DueMs < c.NowMs && limit > 0; j = l.Held().First() {
				l.Held().Remove(j)
				release(c, l, j)
				limit--
			}
			c.DB.Changed(o)
		}
	}
}

// release puts a job that l no longer holds where it belongs. The caller then
// calls Changed.
func release(c *command.Call, l *list.List, j *queue.Job) {
	switch {
	case j.LastTry && deadLetter(c, l, j):
	case j.Tries == 0:
		l.Push(list.Right, j.Element)
	default:
		l.ReturnToHead(j.Element, j.Tries)
	}
}

// deadLetter reports false if the job must stay at home, because its dead-letter
// key has become something else.
func deadLetter(c *command.Call, home *list.List, j *queue.Job) bool {
	o, l, err := command.Read[*list.List](c, j.DeadLetter)
	if err != nil || l == home {
		return false
	}
	o, l = command.EditOrCreate[list.List](c, j.DeadLetter, o)
	l.Push(list.Right, j.Element)
	c.DB.Changed(o)
	return true
}
