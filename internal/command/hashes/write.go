package hashes

import (
	"math"
	"strconv"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/resp"
	"github.com/raftlist/raftlist/internal/value/hash"
)

const (
	errFieldNotInteger command.Error = "ERR hash value is not an integer"
	errFieldNotFloat   command.Error = "ERR hash value is not a float"
	errInfinite        command.Error = "ERR value is NaN or Infinity"
)

// HSET key field value [field value ...]
func hset(c *command.Call) error {
	added, err := setPairs(c)
	if err == nil {
		c.Integer(added)
	}
	return err
}

// HMSET key field value [field value ...]
func hmset(c *command.Call) error {
	_, err := setPairs(c)
	if err == nil {
		c.OK()
	}
	return err
}

func setPairs(c *command.Call) (added int64, err error) {
	if len(c.Args)%2 != 0 {
		return 0, command.ArityError(c.Command.Name)
	}
	o, _, err := command.Read[*hash.Hash](c, c.Args[1])
	if err != nil {
		return 0, err
	}
	return store(c, o, c.Args[2:]...), nil
}

// store sets fields of the hash that was just read, and counts the new ones.
func store(c *command.Call, o *keyspace.Object, pairs ...[]byte) (added int64) {
	o, h := command.EditOrCreate[hash.Hash](c, c.Args[1], o)
	for ; len(pairs) > 0; pairs = pairs[2:] {
		if h.Set(pairs[0], pairs[1]) {
			added++
		}
	}
	c.DB.Changed(o)
	return added
}

// HSETNX key field value
func hsetnx(c *command.Call) error {
	o, h, err := read(c)
	if err == nil {
		c.Boolean(!h.Has(c.Args[2]) && store(c, o, c.Args[2:]...) > 0)
	}
	return err
}

// HINCRBY key field increment
func hincrby(c *command.Call) error {
	by, err := command.ParseInt(c.Args[3])
	if err != nil {
		return err
	}
	o, old, err := readCounter(c)
	if err != nil {
		return err
	}
	n, ok := resp.ParseInt(old)
	switch {
	case !ok:
		return errFieldNotInteger
	case by > 0 && n > math.MaxInt64-by || by < 0 && n < math.MinInt64-by:
		return command.ErrOverflow
	}
	store(c, o, c.Args[2], strconv.AppendInt(nil, n+by, 10))
	c.Integer(n + by)
	return nil
}

// HINCRBYFLOAT key field increment
func hincrbyfloat(c *command.Call) error {
	by, ok := command.ParseLongDouble(c.Args[3])
	switch {
	case !ok:
		return command.ErrNotFloat
	case by.IsInf():
		return errInfinite
	}
	o, old, err := readCounter(c)
	if err != nil {
		return err
	}
	c.CountLongDouble(old)
	f, ok := command.ParseLongDouble(old)
	if !ok {
		return errFieldNotFloat
	}
	sum, err := command.AddLongDoubles(f, by)
	c.CountLongDouble(sum)
	if err != nil {
		return err
	}
	store(c, o, c.Args[2], sum)
	c.Bulk(sum)
	return nil
}

// readCounter returns the value of the command's field, which is 0 if it has none.
func readCounter(c *command.Call) (o *keyspace.Object, value []byte, err error) {
	o, h, err := read(c)
	value, found := h.Get(c.Args[2])
	if !found {
		value = []byte("0")
	}
	return o, value, err
}
