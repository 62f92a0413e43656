package scripts

import (
	"bytes"
	"strings"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/lua/number"
)

// What any command costs, in steps.
const (
	lookupSteps   = 40
	readSteps     = 60
	writeSteps    = 400
	argumentSteps = 40
	numberSteps   = 20

	argumentBytesPerStep = 8
	replyBytesPerStep    = 4
)

// A price is what a command costs beside that.
type price struct {
	steps int64
	// These are for the data in its key.
	stepsPerElement, stepsPerKiB int64
	// floats tells that it parses floating-point numbers, of which some are slow.
	floats bool
}

// thorough is the price of a command that is not listed, so that a new one is
// never too cheap. It is enough to look up and copy every element of each key that
// any argument names.
var thorough = price{steps: 100, stepsPerElement: 150, stepsPerKiB: 256, floats: true}

var prices = func() map[string]price {
	all := map[string]price{}
	list := func(p price, names string) {
		for _, name := range strings.Fields(names) {
			all[name] = p
		}
	}
	// These do work in proportion to their arguments, their reply, what they add or
	// remove, or what they count in Call.Steps.
	list(price{}, `ping echo time select publish pubsub
		lpush rpush lpushx rpushx llen lpop rpop lmpop lmove rpoplpush lmovem
		get set setnx setex psetex getset getdel getex mget mset msetnx append strlen getrange substr setrange
		incr decr incrby decrby getbit setbit bitfield bitfield_ro
		expire pexpire expireat pexpireat persist ttl pttl expiretime pexpiretime
		del unlink exists touch type memory rename renamenx move dbsize randomkey keys scan pdel
		hset hsetnx hmset hget hmget hdel hexists hlen hstrlen hincrby hgetall hkeys hvals hscan hrandfield
		sadd srem scard sismember smismember smembers smove spop srandmember sscan
		zrem zcard zscore zmscore zrank zrevrank zrandmember zscan zlexcount zrevrange zrangebylex zrevrangebylex
		zremrangebyrank zremrangebylex zpopmin zpopmax zmpop xlen`)
	list(price{steps: 100, floats: true}, `zadd zincrby zcount zrange zrangebyscore zrevrangebyscore zremrangebyscore`)
	list(price{steps: 500}, `q.push q.reserve q.ack q.nack q.extend q.info q.stats q.jobs q.cancel q.release q.failures
		xadd xdel xtrim xrange xrevrange xread xinfo xsetid flushdb flushall`)
	// These compute with long floating-point numbers.
	list(price{steps: 1000, floats: true}, `blpop brpop blmpop blmove brpoplpush blmovem bzpopmin bzpopmax bzmpop`)
	list(price{steps: 3000, floats: true}, `incrbyfloat hincrbyfloat`)
	// These find an index, search a list, or read all of a string.
	list(price{stepsPerKiB: 1}, `lindex lrange`)
	list(price{steps: 500, stepsPerKiB: 1}, `lset ltrim`)
	list(price{steps: 100, stepsPerElement: 3, stepsPerKiB: 16}, `lpos linsert lrem`)
	list(price{stepsPerKiB: 128}, `bitcount bitpos`)
	return all
}()

func priceOf(c *command.Call, cmd *command.Command, args [][]byte) int64 {
	p, listed := prices[cmd.Name]
	if !listed {
		p = thorough
	}
	steps := p.steps + readSteps
	if cmd.Flags&command.Write != 0 {
		steps = p.steps + writeSteps
	}
	if p.stepsPerKiB > 0 {
		keys := args[1:]
		if listed {
			keys = keys[:1]
		}
		for _, key := range keys {
			o := c.DB.Read(key)
			steps += p.stepsPerElement*elementsOf(o.Value()) + p.stepsPerKiB*o.Size()>>10
		}
	}
	if p.floats {
		for _, arg := range args[1:] {
			steps += floatSteps(arg)
		}
	}
	if cmd.Name == "swapdb" { // It signals every key that has waiters.
		for i := range keyspace.Databases {
			steps += thorough.stepsPerElement * int64(c.Keyspace.DB(i).AwaitedKeys())
		}
	}
	return steps
}

// floatSteps is the cost of parsing arg, if it begins as a number or a bound does.
func floatSteps(arg []byte) int64 {
	const stepsPerDigit, mostDigits = 16, 5000
	if arg = bytes.TrimLeft(arg, "(+- \t\n\v\f\r"); len(arg) == 0 || arg[0] != '.' && arg[0]-'0' > 9 {
		return 0
	}
	f, digits := number.ParsePrefix(string(arg[:min(len(arg), mostDigits)]))
	return int64(number.Steps(f, digits) + stepsPerDigit*digits)
}
