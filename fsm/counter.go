package fsm

import (
	"bytes"
	"math"
	"math/big"
	"strconv"
)

const (
	errOverflow        replyError = "ERR increment or decrement would overflow"
	errNegatedOverflow replyError = "ERR decrement would overflow"
	errNotFloat        replyError = "ERR value is not a valid float"
	errNotFinite       replyError = "ERR increment would produce NaN or Infinity"
)

// INCR key, and DECR.
func incr(c *call) error { return increment(c, 1) }
func decr(c *call) error { return increment(c, -1) }

// INCRBY key increment
func incrby(c *call) error {
	by, err := parseInt(c.args[2])
	if err != nil {
		return err
	}
	return increment(c, by)
}

// DECRBY key decrement
func decrby(c *call) error {
	by, err := parseInt(c.args[2])
	if err != nil {
		return err
	}
	if by == math.MinInt64 {
		return errNegatedOverflow
	}
	return increment(c, -by)
}

func increment(c *call, by int64) error {
	o, err := c.db.readAs(c.args[1], kindString)
	var n int64
	if o != nil {
		n, err = parseInt(o.str)
	}
	if err != nil {
		return err
	}
	if by > 0 && n > math.MaxInt64-by || by < 0 && n < math.MinInt64-by {
		return errOverflow
	}
	c.setCounter(o, strconv.AppendInt(nil, n+by, 10))
	c.integer(n + by)
	return nil
}

// INCRBYFLOAT key increment
func incrbyfloat(c *call) error {
	o, err := c.db.readAs(c.args[1], kindString)
	if err != nil {
		return err
	}
	sum, isFloat := new(big.Float).SetPrec(longDoubleBits), true
	if o != nil {
		sum, isFloat = parseLongDouble(o.str)
	}
	by, byIsFloat := parseLongDouble(c.args[2])
	if !isFloat || !byIsFloat {
		return errNotFloat
	}
	if sum.IsInf() || by.IsInf() || sum.Add(sum, by).MantExp(nil) > longDoubleMaxExp {
		return errNotFinite
	}
	text := bytes.TrimSuffix(bytes.TrimRight(sum.Append(nil, 'f', 17), "0"), []byte("."))
	if string(text) == "-0" {
		text = text[1:]
	}
	c.setCounter(o, text)
	c.bulk(text)
	return nil
}

// setCounter replaces the value of o, which was just read, and keeps its expiry.
func (c *call) setCounter(o *object, text []byte) {
	if o == nil {
		c.db.put(c.args[1], text, 0)
		return
	}
	o = c.db.write(o)
	o.str = text
	c.db.changed(o)
}
