package strs

import (
	"math"
	"math/big"
	"strconv"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/value/str"
)

const errNegatedOverflow command.Error = "ERR decrement would overflow"

// INCR key, and DECR.
func incr(c *command.Call) error { return increment(c, 1) }
func decr(c *command.Call) error { return increment(c, -1) }

// INCRBY key increment
func incrby(c *command.Call) error {
	by, err := command.ParseInt(c.Args[2])
	if err != nil {
		return err
	}
	return increment(c, by)
}

// DECRBY key decrement
func decrby(c *command.Call) error {
	by, err := command.ParseInt(c.Args[2])
	if err != nil {
		return err
	}
	if by == math.MinInt64 {
		return errNegatedOverflow
	}
	return increment(c, -by)
}

func increment(c *command.Call, by int64) error {
	o, err := read(c, c.Args[1])
	var n int64
	if o != nil {
		n, err = command.ParseInt(bytesOf(o))
	}
	if err != nil {
		return err
	}
	if by > 0 && n > math.MaxInt64-by || by < 0 && n < math.MinInt64-by {
		return command.ErrOverflow
	}
	setCounter(c, o, strconv.AppendInt(nil, n+by, 10))
	c.Integer(n + by)
	return nil
}

// INCRBYFLOAT key increment
func incrbyfloat(c *command.Call) error {
	o, err := read(c, c.Args[1])
	if err != nil {
		return err
	}
	sum, isFloat := new(big.Float).SetPrec(command.LongDoubleBits), true
	if o != nil {
		c.CountLongDouble(bytesOf(o))
		sum, isFloat = command.ParseLongDouble(bytesOf(o))
	}
	by, byIsFloat := command.ParseLongDouble(c.Args[2])
	if !isFloat || !byIsFloat {
		return command.ErrNotFloat
	}
	text, err := command.AddLongDoubles(sum, by)
	c.CountLongDouble(text)
	if err != nil {
		return err
	}
	setCounter(c, o, text)
	c.Bulk(text)
	return nil
}

// setCounter replaces the value of o, which was just read, and keeps its expiry.
func setCounter(c *command.Call, o *keyspace.Object, text []byte) {
	if o == nil {
		c.DB.Put(c.Args[1], str.New(text), 0)
		return
	}
	o, s := command.Edit[*str.String](c, o)
	s.Bytes = text
	c.DB.Changed(o)
}
