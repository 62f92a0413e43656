package strs

import (
	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/value/str"
)

// stringOptions are those of SET, and the few of them that GETEX has.
type stringOptions struct {
	nx, xx, get bool
	keep        bool             // KEEPTTL for SET, PERSIST for GETEX.
	form        command.TimeForm // Of deadline, if that is given.
	deadline    []byte
	timed       bool
}

// parseStringOptions lets an option be repeated, as Redis does.
func parseStringOptions(args [][]byte, forSet bool) (o stringOptions, err error) {
	for ; len(args) > 0; args = args[1:] {
		word := args[0]
		switch form, isTime := timeFormOf(word); {
		case forSet && command.IsWord(word, "nx") && !o.xx:
			o.nx = true
		case forSet && command.IsWord(word, "xx") && !o.nx:
			o.xx = true
		case forSet && command.IsWord(word, "get"):
			o.get = true
		case !o.timed && (forSet && command.IsWord(word, "keepttl") || !forSet && command.IsWord(word, "persist")):
			o.keep = true
		case isTime && len(args) > 1 && !o.keep && (!o.timed || o.form == form):
			o.timed, o.form, o.deadline, args = true, form, args[1], args[1:]
		default:
			return o, command.ErrSyntax
		}
	}
	return o, nil
}

func timeFormOf(option []byte) (command.TimeForm, bool) {
	switch {
	case command.IsWord(option, "ex"):
		return command.InSeconds, true
	case command.IsWord(option, "px"):
		return command.InMilliseconds, true
	case command.IsWord(option, "exat"):
		return command.AtSeconds, true
	}
	return command.AtMilliseconds, command.IsWord(option, "pxat")
}

// expiry returns the deadline in Unix milliseconds, or 0 if none was given.
func (o *stringOptions) expiry(c *command.Call) (int64, error) {
	if !o.timed {
		return 0, nil
	}
	n, err := command.ParseInt(o.deadline)
	if err != nil {
		return 0, err
	}
	if n <= 0 {
		return 0, c.InvalidExpiry()
	}
	return o.form.ToUnixMs(c, n)
}

// SET key value [NX | XX] [GET] [EX s | PX ms | EXAT s | PXAT ms | KEEPTTL]
func set(c *command.Call) error {
	options, err := parseStringOptions(c.Args[3:], true)
	if err != nil {
		return err
	}
	return setString(c, c.Args[2], options)
}

// SETEX key seconds value, and PSETEX.
func setex(c *command.Call) error  { return setTimed(c, command.InSeconds) }
func psetex(c *command.Call) error { return setTimed(c, command.InMilliseconds) }

func setTimed(c *command.Call, form command.TimeForm) error {
	return setString(c, c.Args[3], stringOptions{timed: true, form: form, deadline: c.Args[2]})
}

// GETSET key value
func getset(c *command.Call) error { return setString(c, c.Args[2], stringOptions{get: true}) }

func setString(c *command.Call, value []byte, options stringOptions) error {
	expiresAtMs, err := options.expiry(c)
	if err != nil {
		return err
	}
	old := c.DB.Read(c.Args[1])
	declined := options.nx && old != nil || options.xx && old == nil
	switch {
	case options.get && old != nil && old.Value().Type() != str.Type:
		return command.ErrWrongType
	case old.HoldsJobs() && !declined:
		return command.ErrHoldsJobs
	case options.get && c.CheckReply(1, int64(len(bytesOf(old)))) != nil:
		return command.ErrReplyTooLarge
	case options.get:
		stringOrNull(c, old)
	case declined:
		c.Null()
	default:
		c.OK()
	}
	if options.keep && old != nil {
		expiresAtMs = old.ExpiresAtMs()
	}
	if !declined {
		c.DB.Put(c.Args[1], str.New(value), expiresAtMs)
	}
	return nil
}

// GETEX key [EX s | PX ms | EXAT s | PXAT ms | PERSIST]
func getex(c *command.Call) error {
	options, err := parseStringOptions(c.Args[2:], false)
	if err != nil {
		return err
	}
	o, err := readForReply(c, c.Args[1])
	if err != nil {
		return err
	}
	if o == nil {
		c.Null()
		return nil
	}
	expiresAtMs, err := options.expiry(c)
	if err != nil {
		return err
	}
	c.Bulk(bytesOf(o))
	if options.timed {
		c.ExpireAt(o, expiresAtMs)
	} else if options.keep {
		c.Persist(o)
	}
	return nil
}
