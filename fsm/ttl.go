package fsm

import (
	"bytes"
	"math"
)

// A timeForm is one of the four ways to give a deadline.
type timeForm struct {
	unitMs   int64
	absolute bool
}

var (
	inSeconds      = timeForm{1000, false}
	inMilliseconds = timeForm{1, false}
	atSeconds      = timeForm{1000, true}
	atMilliseconds = timeForm{1, true}
)

func timeFormOf(option []byte) (timeForm, bool) {
	switch {
	case isWord(option, "ex"):
		return inSeconds, true
	case isWord(option, "px"):
		return inMilliseconds, true
	case isWord(option, "exat"):
		return atSeconds, true
	}
	return atMilliseconds, isWord(option, "pxat")
}

func (f timeForm) baseMs(c *call) int64 {
	if f.absolute {
		return 0
	}
	return max(c.stamp.NowMs, 0)
}

func (f timeForm) toUnixMs(c *call, n int64) (int64, error) {
	if n > (math.MaxInt64-f.baseMs(c))/f.unitMs || n < math.MinInt64/f.unitMs {
		return 0, invalidExpiry(c.cmd)
	}
	return n*f.unitMs + f.baseMs(c), nil
}

func invalidExpiry(c *Command) error {
	return replyError("ERR invalid expire time in '" + c.Name + "' command")
}

// EXPIRE key seconds [NX | XX | GT | LT], and its other three forms.
func expire(c *call) error    { return expireIn(c, inSeconds) }
func pexpire(c *call) error   { return expireIn(c, inMilliseconds) }
func expireat(c *call) error  { return expireIn(c, atSeconds) }
func pexpireat(c *call) error { return expireIn(c, atMilliseconds) }

func expireIn(c *call, form timeForm) error {
	condition, err := parseExpiryCondition(c.args[3:])
	if err != nil {
		return err
	}
	n, err := parseInt(c.args[2])
	if err != nil {
		return err
	}
	atMs, err := form.toUnixMs(c, n)
	if err != nil {
		return err
	}
	o := c.db.read(c.args[1])
	allowed := o != nil && condition.allows(o.expiresAtMs, atMs)
	if allowed {
		c.expireAt(o, atMs)
	}
	c.boolean(allowed)
	return nil
}

type expiryCondition struct{ nx, xx, gt, lt bool }

func parseExpiryCondition(args [][]byte) (e expiryCondition, err error) {
	for _, arg := range args {
		switch {
		case isWord(arg, "nx"):
			e.nx = true
		case isWord(arg, "xx"):
			e.xx = true
		case isWord(arg, "gt"):
			e.gt = true
		case isWord(arg, "lt"):
			e.lt = true
		default:
			option, _, _ := bytes.Cut(arg, []byte{0}) // Redis repeats all of it, up to a NUL.
			return e, replyError("ERR Unsupported option " + string(bytes.TrimRight(option, "\r\n")))
		}
	}
	switch {
	case e.nx && (e.xx || e.gt || e.lt):
		return e, replyError("ERR NX and XX, GT or LT options at the same time are not compatible")
	case e.gt && e.lt:
		return e, replyError("ERR GT and LT options at the same time are not compatible")
	}
	return e, nil
}

// allows takes a key without a deadline for one that is infinitely far off.
func (e expiryCondition) allows(currentMs, nextMs int64) bool {
	if currentMs == 0 {
		return !e.xx && !e.gt
	}
	return !e.nx && (!e.gt || nextMs > currentMs) && (!e.lt || nextMs < currentMs)
}

// expireAt expires o, which was just read, if the time is not in the future.
func (c *call) expireAt(o *object, atMs int64) {
	if atMs <= max(c.stamp.NowMs, 0) {
		c.db.expire(o)
		return
	}
	o = c.db.write(o)
	c.db.setExpiry(o, atMs)
	c.db.changed(o)
}

// PERSIST key
func persist(c *call) error {
	o := c.db.read(c.args[1])
	c.boolean(o != nil && c.persist(o))
	return nil
}

// persist removes the deadline of o, and reports whether it had one.
func (c *call) persist(o *object) bool {
	if o.expiresAtMs == 0 {
		return false
	}
	o = c.db.write(o)
	c.db.setExpiry(o, 0)
	c.db.changed(o)
	return true
}

// TTL key, PTTL, EXPIRETIME and PEXPIRETIME.
func ttl(c *call) error         { return showExpiry(c, inSeconds) }
func pttl(c *call) error        { return showExpiry(c, inMilliseconds) }
func expiretime(c *call) error  { return showExpiry(c, atSeconds) }
func pexpiretime(c *call) error { return showExpiry(c, atMilliseconds) }

func showExpiry(c *call, form timeForm) error {
	switch o := c.db.read(c.args[1]); {
	case o == nil:
		c.integer(-2)
	case o.expiresAtMs == 0:
		c.integer(-1)
	default:
		ms := o.expiresAtMs - form.baseMs(c)
		c.integer(ms/form.unitMs + 2*(ms%form.unitMs)/form.unitMs) // To the nearest unit.
	}
	return nil
}
