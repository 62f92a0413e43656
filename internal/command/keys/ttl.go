package keys

import (
	"bytes"

	"github.com/raftlist/raftlist/internal/command"
)

// EXPIRE key seconds [NX | XX | GT | LT], and its other three forms.
func expire(c *command.Call) error    { return expireIn(c, command.InSeconds) }
func pexpire(c *command.Call) error   { return expireIn(c, command.InMilliseconds) }
func expireat(c *command.Call) error  { return expireIn(c, command.AtSeconds) }
func pexpireat(c *command.Call) error { return expireIn(c, command.AtMilliseconds) }

func expireIn(c *command.Call, form command.TimeForm) error {
	condition, err := parseExpiryCondition(c.Args[3:])
	if err != nil {
		return err
	}
	n, err := command.ParseInt(c.Args[2])
	if err != nil {
		return err
	}
	atMs, err := form.ToUnixMs(c, n)
	if err != nil {
		return err
	}
	o := c.DB.Read(c.Args[1])
	allowed := o != nil && condition.allows(o.ExpiresAtMs(), atMs)
	if allowed {
		c.ExpireAt(o, atMs)
	}
	c.Boolean(allowed)
	return nil
}

type expiryCondition struct{ nx, xx, gt, lt bool }

func parseExpiryCondition(args [][]byte) (e expiryCondition, err error) {
	for _, arg := range args {
		switch {
		case command.IsWord(arg, "nx"):
			e.nx = true
		case command.IsWord(arg, "xx"):
			e.xx = true
		case command.IsWord(arg, "gt"):
			e.gt = true
		case command.IsWord(arg, "lt"):
			e.lt = true
		default:
			option, _, _ := bytes.Cut(arg, []byte{0}) // Redis repeats all of it, up to a NUL.
			return e, command.Error("ERR Unsupported option " + string(bytes.TrimRight(option, "\r\n")))
		}
	}
	switch {
	case e.nx && (e.xx || e.gt || e.lt):
		return e, command.Error("ERR NX and XX, GT or LT options at the same time are not compatible")
	case e.gt && e.lt:
		return e, command.Error("ERR GT and LT options at the same time are not compatible")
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

// PERSIST key
func persist(c *command.Call) error {
	o := c.DB.Read(c.Args[1])
	c.Boolean(o != nil && c.Persist(o))
	return nil
}

// TTL key, PTTL, EXPIRETIME and PEXPIRETIME.
func ttl(c *command.Call) error         { return showExpiry(c, command.InSeconds) }
func pttl(c *command.Call) error        { return showExpiry(c, command.InMilliseconds) }
func expiretime(c *command.Call) error  { return showExpiry(c, command.AtSeconds) }
func pexpiretime(c *command.Call) error { return showExpiry(c, command.AtMilliseconds) }

func showExpiry(c *command.Call, form command.TimeForm) error {
	switch o := c.DB.Read(c.Args[1]); {
	case o == nil:
		c.Integer(-2)
	case o.ExpiresAtMs() == 0:
		c.Integer(-1)
	default:
		ms := o.ExpiresAtMs() - form.BaseMs(c)
		c.Integer(ms/form.UnitMs + 2*(ms%form.UnitMs)/form.UnitMs) // To the nearest unit.
	}
	return nil
}
