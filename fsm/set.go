package fsm

import "bytes"

// stringOptions are those of SET, and the few of them that GETEX has.
type stringOptions struct {
	nx, xx, get bool
	keep        bool     // KEEPTTL for SET, PERSIST for GETEX.
	form        timeForm // Of deadline, if that is given.
	deadline    []byte
	timed       bool
}

// parseStringOptions lets an option be repeated, as Redis does.
func parseStringOptions(args [][]byte, forSet bool) (o stringOptions, err error) {
	for ; len(args) > 0; args = args[1:] {
		word := args[0]
		switch form, isTime := timeFormOf(word); {
		case forSet && isWord(word, "nx") && !o.xx:
			o.nx = true
		case forSet && isWord(word, "xx") && !o.nx:
			o.xx = true
		case forSet && isWord(word, "get"):
			o.get = true
		case !o.timed && (forSet && isWord(word, "keepttl") || !forSet && isWord(word, "persist")):
			o.keep = true
		case isTime && len(args) > 1 && !o.keep && (!o.timed || o.form == form):
			o.timed, o.form, o.deadline, args = true, form, args[1], args[1:]
		default:
			return o, errSyntax
		}
	}
	return o, nil
}

// expiry returns the deadline in Unix milliseconds, or 0 if none was given.
func (o *stringOptions) expiry(c *call) (int64, error) {
	if !o.timed {
		return 0, nil
	}
	n, err := parseInt(o.deadline)
	if err != nil {
		return 0, err
	}
	if n <= 0 {
		return 0, invalidExpiry(c.cmd)
	}
	return o.form.toUnixMs(c, n)
}

// SET key value [NX | XX] [GET] [EX s | PX ms | EXAT s | PXAT ms | KEEPTTL]
func set(c *call) error {
	options, err := parseStringOptions(c.args[3:], true)
	if err != nil {
		return err
	}
	return setString(c, c.args[2], options)
}

// SETEX key seconds value, and PSETEX.
func setex(c *call) error  { return setTimed(c, inSeconds) }
func psetex(c *call) error { return setTimed(c, inMilliseconds) }

func setTimed(c *call, form timeForm) error {
	return setString(c, c.args[3], stringOptions{timed: true, form: form, deadline: c.args[2]})
}

// GETSET key value
func getset(c *call) error { return setString(c, c.args[2], stringOptions{get: true}) }

func setString(c *call, value []byte, options stringOptions) error {
	expiresAtMs, err := options.expiry(c)
	if err != nil {
		return err
	}
	old := c.db.read(c.args[1])
	declined := options.nx && old != nil || options.xx && old == nil
	switch {
	case options.get && old != nil && old.kind != kindString:
		return errWrongType
	case old.holdsJobs() && !declined:
		return errHoldsJobs
	case options.get:
		c.stringOrNull(old)
	case declined:
		c.null()
	default:
		c.ok()
	}
	if options.keep && old != nil {
		expiresAtMs = old.expiresAtMs
	}
	if !declined {
		c.db.put(c.args[1], bytes.Clone(value), expiresAtMs)
	}
	return nil
}

// GETEX key [EX s | PX ms | EXAT s | PXAT ms | PERSIST]
func getex(c *call) error {
	options, err := parseStringOptions(c.args[2:], false)
	if err != nil {
		return err
	}
	o, err := c.db.readAs(c.args[1], kindString)
	if err != nil {
		return err
	}
	if o == nil {
		c.null()
		return nil
	}
	expiresAtMs, err := options.expiry(c)
	if err != nil {
		return err
	}
	c.bulk(o.str)
	if options.timed {
		c.expireAt(o, expiresAtMs)
	} else if options.keep {
		c.persist(o)
	}
	return nil
}
