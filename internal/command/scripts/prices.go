package scripts

import (
	"strings"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/keyspace"
)

// What any command costs, in steps.
const (
	lookupSteps   = 40
	readSteps     = 60
	writeSteps    = 200
	argumentSteps = 40
	numberSteps   = 20

	argumentBytesPerStep = 8
	replyBytesPerStep    = 4
)

// A price is what a command costs beside that. The last two parts are for the
// data in each key that one of its arguments names.
type price struct{ steps, stepsPerElement, stepsPerKiB int64 }

// thorough is the price of a command that is not listed, so that a new one is
// never too cheap. It is enough to look up and copy every element.
var thorough = price{steps: 100, stepsPerElement: 150, stepsPerKiB: 256}

var prices = func() map[string]price {
	all := map[string]price{}
	list := func(p price, names string) {
		for _, name := range strings.Fields(names) {
			all[name] = p
		}
	}
	// These do work in proportion to their arguments, their reply, what they add or
	// remove, or what they count in Call.Steps.
	list(price{}, `ping echo time select publish
		lpush rpush lpushx rpushx llen lpop rpop lmpop lmove rpoplpush lmovem
		get set setnx setex psetex getset getdel getex mget mset msetnx append strlen getrange substr setrange
		incr decr incrby decrby getbit setbit bitfield bitfield_ro
		expire pexpire expireat pexpireat persist ttl pttl expiretime pexpiretime
		del unlink exists touch type memory rename renamenx move dbsize randomkey keys scan pdel
		hset hsetnx hmset hget hmget hdel hexists hlen hstrlen hincrby hgetall hkeys hvals hscan hrandfield
		sadd srem scard sismember smismember smembers smove spop srandmember sscan
		zadd zincrby zrem zcard zscore zmscore zrank zrevrank zrandmember zscan zcount zlexcount
		zrange zrevrange zrangebyscore zrevrangebyscore zrangebylex zrevrangebylex
		zremrangebyrank zremrangebyscore zremrangebylex zpopmin zpopmax zmpop xlen`)
	list(price{steps: 500}, `q.push q.reserve q.ack q.nack q.extend q.info q.stats q.jobs q.cancel q.release q.failures
		xadd xdel xtrim xrange xrevrange xread xinfo xsetid flushdb flushall`)
	// These compute with long floating-point numbers.
	list(price{steps: 1000}, `blpop brpop blmpop blmove brpoplpush blmovem bzpopmin bzpopmax bzmpop`)
	list(price{steps: 5000}, `incrbyfloat hincrbyfloat`)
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
	if cmd.Name == "swapdb" { // It signals every key that has waiters.
		for i := range keyspace.Databases {
			steps += thorough.stepsPerElement * int64(c.Keyspace.DB(i).AwaitedKeys())
		}
	}
	return steps
}
