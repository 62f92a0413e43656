package zsets

import (
	"slices"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/command/members"
	"github.com/raftlist/raftlist/internal/double"
	"github.com/raftlist/raftlist/internal/value/zset"
)

// ZPOPMIN key [count], and ZPOPMAX.
func (d direction) pop(c *command.Call) (err error) {
	count, layout := int64(1), layoutWith(true)
	switch len(c.Args) {
	case 2:
		layout.Frame = members.Array
	case 3:
		if count, err = command.ParseAtLeast(c.Args[2], 0, command.ErrNotPositive); err != nil {
			return err
		}
	default:
		return command.ErrSyntax
	}
	o, z, err := read(c, c.Args[1])
	if err != nil {
		return err
	}
	from, to := d.first(z, count)
	if err := checkRemoval(c, z, to-from); err != nil {
		return err
	}
	if err = layout.Reply(c, to-from, z.Range(from, to, d == descending)); err == nil {
		removeRange(c, o, from, to)
	}
	return err
}

// first returns the ranks of up to count members.
func (d direction) first(z *zset.ZSet, count int64) (from, to int) {
	n := int(min(count, int64(z.Len())))
	if d == descending {
		return z.Len() - n, z.Len()
	}
	return 0, n
}

// A popRequest takes from the first of several sorted sets that exists.
type popRequest struct {
	keys      [][]byte
	direction direction
	count     int64  // If not 0, the reply holds an array of up to this many members.
	timeout   []byte // Only in blocking commands; not yet parsed.
}

// try carries out p and replies, unless none of its keys exists.
func (p *popRequest) try(c *command.Call) (served bool, err error) {
	for _, key := range p.keys {
		o, z, err := command.Read[*zset.ZSet](c, key)
		if err != nil {
			return false, err
		}
		if o == nil {
			continue
		}
		from, to := p.direction.first(z, max(p.count, 1))
		if err := checkRemoval(c, z, to-from); err != nil {
			return false, err
		}
		if err := p.reply(c, key, z, from, to); err != nil {
			return false, err
		}
		removeRange(c, o, from, to)
		return true, nil
	}
	return false, nil
}

func (p *popRequest) reply(c *command.Call, key []byte, z *zset.ZSet, from, to int) error {
	if p.count == 0 {
		e := z.At(from)
		if err := c.CheckReply(4, int64(len(key)+len(e.Key)+double.MaxLen)); err != nil {
			return err
		}
		c.Array(3)
		c.Bulk(key)
		c.Bulk(e.Key)
		c.Double(zset.Score(e))
		return nil
	}
	layout := members.Layout{Parts: members.Keys | members.Scores, Frame: members.Nested}
	entries := z.Range(from, to, p.direction == descending)
	if err := layout.Prepare(c, to-from, entries); err != nil {
		return err
	}
	c.Array(2)
	c.Bulk(key)
	layout.Write(c, to-from, entries)
	return nil
}

// ZMPOP numkeys key [key ...] MIN | MAX [COUNT count]
func zmpop(c *command.Call) error {
	p, err := parseMultiPop(c.Args[1:])
	if err != nil {
		return err
	}
	if served, err := p.try(c); served || err != nil {
		return err
	}
	c.NullArray()
	return nil
}

func parseMultiPop(args [][]byte) (popRequest, error) {
	keys, end, count, err := command.ParseMultiPop(args, "min", "max")
	return popRequest{keys: keys, direction: [...]direction{ascending, descending}[end], count: count}, err
}

// BZPOPMIN key [key ...] timeout, and BZPOPMAX.
func (d direction) parseBlockingPop(args [][]byte) (popRequest, error) {
	last := len(args) - 1
	return popRequest{keys: args[1:last], direction: d, timeout: args[last]}, nil
}

// BZMPOP timeout numkeys key [key ...] MIN | MAX [COUNT count]
func parseBZMPop(args [][]byte) (popRequest, error) {
	p, err := parseMultiPop(args[2:])
	p.timeout = args[1]
	return p, err
}

// A popParser reads the arguments of one of the blocking commands.
type popParser func(args [][]byte) (popRequest, error)

func blocking(name string, arity int, flags command.Flags, keys command.Keys, parse popParser) *command.Command {
	return command.New(2, name, arity, flags, keys, parse.run).Blocks(parse.wait, undoPop)
}

func (parse popParser) run(c *command.Call) error {
	p, err := parse(c.Args)
	if err == nil {
		err = c.CheckTimeout(p.timeout)
	}
	if err != nil {
		return err
	}
	if served, err := p.try(c); served || err != nil {
		return err
	}
	return command.ErrWouldBlock
}

func (parse popParser) wait(args [][]byte) (command.Wait, error) {
	p, err := parse(args)
	timeoutMs, _ := command.ParseTimeout(p.timeout) // With a bad one, the command has not blocked.
	return command.Wait{Keys: p.keys, Type: zset.Type.Name, TimeoutMs: timeoutMs}, err
}

// undoPop puts popped members back. One that has been added again since keeps
// its newer score.
func undoPop(_ [][]byte, reply []byte) [][][]byte {
	popped := command.BulkStrings(reply) // The key comes first, then each member and its score.
	if len(popped) < 3 {
		return nil
	}
	slices.Reverse(popped[1:])
	return [][][]byte{append([][]byte{[]byte("zadd"), popped[0], []byte("nx")}, popped[1:]...)}
}
