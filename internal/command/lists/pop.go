package lists

import (
	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/value/list"
)

// LPOP key [count], and RPOP.
func lpop(c *command.Call) error { return pop(c, list.Left) }
func rpop(c *command.Call) error { return pop(c, list.Right) }

func pop(c *command.Call, from list.End) (err error) {
	if len(c.Args) > 3 {
		return command.ArityError(c.Command.Name)
	}
	count, hasCount := int64(1), len(c.Args) == 3
	if hasCount {
		if count, err = command.ParseAtLeast(c.Args[2], 0, command.ErrNotPositive); err != nil {
			return err
		}
	}
	o, err := read(c, c.Args[1])
	switch {
	case err != nil:
		return err
	case o != nil && hasCount:
		n, err := popCount(c, o, from, count)
		if err != nil {
			return err
		}
		c.Array(n)
		popElements(c, o, from, n)
	case o != nil:
		popElements(c, o, from, 1)
	case hasCount:
		c.NullArray()
	default:
		c.Null()
	}
	return nil
}

// popCount returns how many of count elements to pop. They are fewer if the reply
// has no room for them, except in a transaction, whose next command may count on
// their having been read.
func popCount(c *command.Call, o *keyspace.Object, from list.End, count int64) (int, error) {
	n := int(min(count, listLen(o)))
	fitting := max(listOf(o).Fit(from, n, command.ValueWeight, c.ReplyRoom()), min(n, 1))
	if fitting < n && c.InTransaction {
		return 0, command.ErrReplyTooLarge
	}
	return fitting, nil
}

func popElements(c *command.Call, o *keyspace.Object, from list.End, n int) {
	if n == 0 {
		return
	}
	o, l := command.Edit[*list.List](c, o)
	for range n {
		element, _ := l.Pop(from)
		c.Bulk(element)
	}
	c.DB.Changed(o)
}

// A popRequest takes from the first of several lists that exists. LMPOP, the
// moves and all the blocking commands are forms of it.
type popRequest struct {
	keys  [][]byte
	from  list.End
	count int64 // If not 0, the reply holds an array of up to this many elements.

	moves       bool // The element goes to the destination, and is the whole reply.
	destination []byte
	to          list.End

	timeout []byte // Only in blocking commands; not yet parsed.
}

// try carries out p and replies, unless none of its keys exists.
func (p *popRequest) try(c *command.Call) (served bool, err error) {
	for _, key := range p.keys {
		o, err := read(c, key)
		if err != nil {
			return false, err
		}
		if o == nil {
			continue
		}
		if p.moves {
			return true, p.move(c, o)
		}
		return true, p.pop(c, key, o)
	}
	return false, nil
}

func (p *popRequest) pop(c *command.Call, key []byte, o *keyspace.Object) error {
	n, err := popCount(c, o, p.from, max(p.count, 1))
	if err != nil {
		return err
	}
	c.Array(2)
	c.Bulk(key)
	if p.count > 0 {
		c.Array(n)
	}
	popElements(c, o, p.from, n)
	return nil
}

func (p *popRequest) move(c *command.Call, source *keyspace.Object) error {
	// The source is made writable first, so that a move within one list finds
	// the same copy as its destination.
	source = c.DB.Write(source)
	target, _, err := command.Read[*list.List](c, p.destination)
	// A move that empties its source trades one key for another.
	if err == nil && target == nil && (listOf(source).Jobs().Total() > 1 || len(p.destination) > len(source.Key())) {
		err = c.CheckNewKey(p.destination)
	}
	if err != nil {
		return err
	}
	target, to := command.EditOrCreate[list.List](c, p.destination, target)
	element, _ := listOf(source).Pop(p.from)
	c.Bulk(element)
	to.Push(p.to, element, c.Second())
	c.DB.Changed(target)
	c.DB.Changed(source)
	return nil
}

// popNow carries out p without blocking.
func popNow(c *command.Call, p popRequest) error {
	if served, err := p.try(c); served || err != nil {
		return err
	}
	c.Nothing(p.unserved())
	return nil
}

func (p *popRequest) unserved() command.Nothing {
	if p.moves {
		return command.Null
	}
	return command.NullArray
}

// LMPOP numkeys key [key ...] LEFT | RIGHT [COUNT count]
func lmpop(c *command.Call) error {
	p, err := parseMultiPop(c.Args[1:])
	if err != nil {
		return err
	}
	return popNow(c, p)
}

// parseMultiPop parses LMPOP's arguments, from numkeys on.
func parseMultiPop(args [][]byte) (popRequest, error) {
	keys, end, count, err := command.ParseMultiPop(args, "left", "right")
	return popRequest{keys: keys, from: [...]list.End{list.Left, list.Right}[end], count: count}, err
}

// LMOVE source destination LEFT | RIGHT LEFT | RIGHT
func lmove(c *command.Call) error {
	p, err := parseMove(c.Args)
	if err != nil {
		return err
	}
	return popNow(c, p)
}

// RPOPLPUSH source destination
func rpoplpush(c *command.Call) error { return popNow(c, tailToHead(c.Args)) }

func tailToHead(args [][]byte) popRequest {
	return popRequest{keys: args[1:2], from: list.Right, moves: true, destination: args[2], to: list.Left}
}

func parseMove(args [][]byte) (p popRequest, err error) {
	p = tailToHead(args)
	if p.from, err = parseEnd(args[3]); err != nil {
		return p, err
	}
	p.to, err = parseEnd(args[4])
	return p, err
}
