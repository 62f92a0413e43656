package queues

import (
	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/failures"
	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/value"
	"github.com/raftlist/raftlist/internal/value/list"
)

// defaultCount is how many jobs or failures are listed without COUNT.
const defaultCount = 10

// Q.INFO key
func qinfo(c *command.Call) error {
	_, l, err := command.Read[*list.List](c, c.Args[1])
	if err != nil {
		return err
	}
	c.Map(3)
	writeJobCounts(c, l.Jobs())
	return nil
}

func writeJobCounts(c *command.Call, jobs value.Jobs) {
	c.Field("ready", jobs.Ready)
	c.Field("reserved", jobs.Reserved)
	c.Field("delayed", jobs.Delayed)
}

// Stats are the figures of Q.STATS.
type Stats struct {
	value.Jobs
	Waiting  int64 // Blocked consumers.
	In, Out  int64 // Jobs that have entered and left the key since it was created.
	OldestMs int64 // How long the oldest ready job has waited.
}

// StatsOf describes the list at a key. It is nil if the key is missing.
func StatsOf(ks *keyspace.Keyspace, db int, key []byte, l *list.List, nowMs int64) Stats {
	s := Stats{Jobs: l.Jobs(), Waiting: int64(ks.DB(db).Waiting(key, list.TypeName))}
	s.In, s.Out = l.Totals()
	if s.Ready > 0 && ks.Version() > 1 {
		// Counting from the middle of the second errs by half a second at most.
		arrivedMs := int64(l.Oldest(ks.Undated()))*1000 + 500
		s.OldestMs = max(nowMs, arrivedMs) - arrivedMs
	}
	return s
}

// Q.STATS key
func qstats(c *command.Call) error {
	o, l, err := command.Read[*list.List](c, c.Args[1])
	if err == nil && o != nil {
		err = c.CheckBrief(l.OldestCost(), 0)
	}
	if err != nil {
		return err
	}
	s := StatsOf(c.Keyspace, c.DB.Number(), c.Args[1], l, c.NowMs)
	c.Map(7)
	writeJobCounts(c, s.Jobs)
	c.Field("waiting", s.Waiting)
	c.Field("in", s.In)
	c.Field("out", s.Out)
	c.Field("oldest_ms", s.OldestMs)
	return nil
}

// Q.FAILURES key [COUNT n]
func qfailures(c *command.Call) (err error) {
	count := int64(defaultCount)
	if len(c.Args) > 2 {
		if len(c.Args) != 4 || !command.IsWord(c.Args[2], "count") {
			return command.ErrSyntax
		}
		if count, err = command.ParseAtLeast(c.Args[3], 1, command.ErrPopCount); err != nil {
			return err
		}
	}
	// Reading the key also finds any lease that has lapsed and is not yet on record.
	if _, _, err := command.Read[*list.List](c, c.Args[1]); err != nil {
		return err
	}
	latest := c.Keyspace.Failures().Latest(c.DB.Number(), c.Args[1], int(min(count, failures.PerQueue)))
	c.Array(len(latest))
	for _, f := range latest {
		c.Map(6)
		c.Field("time_ms", f.TimeMs)
		writeText(c, "reason", f.Reason)
		writeText(c, "worker", f.Worker)
		c.Field("tries", f.Tries)
		writeText(c, "element", f.Element)
		c.Bulk([]byte("dead"))
		c.Boolean(f.Dead)
	}
	return nil
}

// writeText writes one pair of a map.
func writeText(c *command.Call, name, text string) {
	c.Bulk([]byte(name))
	c.Bulk([]byte(text))
}
