package command

import (
	"math"

	"github.com/raftlist/raftlist/internal/keyspace"
)

// A TimeForm is one of the four ways to give a deadline.
type TimeForm struct {
	UnitMs   int64
	absolute bool
}

// These are the forms of EX, PX, EXAT and PXAT.
var (
	InSeconds      = TimeForm{1000, false}
	InMilliseconds = TimeForm{1, false}
	AtSeconds      = TimeForm{1000, true}
	AtMilliseconds = TimeForm{1, true}
)

// BaseMs returns the time from which the form counts.
func (f TimeForm) BaseMs(c *Call) int64 {
	if f.absolute {
		return 0
	}
	return max(c.NowMs, 0)
}

// ToUnixMs converts a deadline of n units.
func (f TimeForm) ToUnixMs(c *Call, n int64) (int64, error) {
	if n > (math.MaxInt64-f.BaseMs(c))/f.UnitMs || n < math.MinInt64/f.UnitMs {
		return 0, c.InvalidExpiry()
	}
	return n*f.UnitMs + f.BaseMs(c), nil
}

// InvalidExpiry returns the complaint about a deadline that is out of range.
func (c *Call) InvalidExpiry() error {
	return Error("ERR invalid expire time in '" + c.Command.Name + "' command")
}

// ExpireAt gives o, which was just read, a deadline. It expires o at once if that
// is not in the future.
func (c *Call) ExpireAt(o *keyspace.Object, atMs int64) {
	if atMs <= max(c.NowMs, 0) {
		c.DB.Expire(o)
	} else {
		c.setExpiry(o, atMs)
	}
}

// Persist removes the deadline of o, and reports whether it had one.
func (c *Call) Persist(o *keyspace.Object) bool {
	had := o.ExpiresAtMs() != 0
	if had {
		c.setExpiry(o, 0)
	}
	return had
}

func (c *Call) setExpiry(o *keyspace.Object, atMs int64) {
	o = c.DB.Write(o)
	c.DB.SetExpiry(o, atMs)
	c.DB.Changed(o)
}
