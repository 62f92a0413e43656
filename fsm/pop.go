package fsm

const (
	errNotPositive replyError = "ERR value is out of range, must be positive"
	errNumKeys     replyError = "ERR numkeys should be greater than 0"
	errPopCount    replyError = "ERR count should be greater than 0"
)

// LPOP key [count], and RPOP.
func lpop(c *call) error { return pop(c, left) }
func rpop(c *call) error { return pop(c, right) }

func pop(c *call, from end) (err error) {
	if len(c.args) > 3 {
		return arityError(c.cmd)
	}
	count, hasCount := int64(1), len(c.args) == 3
	if hasCount {
		if count, err = parseAtLeast(c.args[2], 0, errNotPositive); err != nil {
			return err
		}
	}
	o, err := c.db.readAs(c.args[1], kindList)
	switch {
	case err != nil:
		return err
	case o != nil && hasCount:
		popArray(c, o, from, count)
	case o != nil:
		popElements(c, o, from, 1)
	case hasCount:
		c.nullArray()
	default:
		c.null()
	}
	return nil
}

// popArray replies with an array of up to count elements.
func popArray(c *call, o *object, from end, count int64) {
	n := int(min(count, listLen(o)))
	c.array(n)
	if n > 0 {
		popElements(c, o, from, n)
	}
}

func popElements(c *call, o *object, from end, n int) {
	o = c.db.write(o)
	for range n {
		element, _ := o.pop(from)
		c.bulk(element)
	}
	c.db.changed(o)
}

// A popRequest takes from the first of several lists that exists. LMPOP, the
// moves, Q.RESERVE and all the blocking commands are forms of it.
type popRequest struct {
	keys  [][]byte
	from  end
	count int64 // If not 0, the reply holds an array of up to this many elements.

	moves       bool // The element goes to the destination, and is the whole reply.
	destination []byte
	to          end

	timeout []byte // Only in blocking commands; not yet parsed.

	lease leaseTerms

	once   bool // ONCE wraps the command.
	onceID []byte
}

// try carries out p and replies, unless none of its keys exists.
func (p *popRequest) try(c *call) (served bool, err error) {
	for _, key := range p.keys {
		o, err := c.db.readAs(key, kindList)
		if err != nil {
			return false, err
		}
		if o == nil {
			continue
		}
		if p.moves {
			return true, p.move(c, o)
		}
		if p.lease.ms > 0 {
			p.reserve(c, o)
			return true, nil
		}
		c.array(2)
		c.bulk(key)
		if p.count > 0 {
			popArray(c, o, p.from, p.count)
		} else {
			popElements(c, o, p.from, 1)
		}
		return true, nil
	}
	return false, nil
}

func (p *popRequest) move(c *call, source *object) error {
	// The source is made writable first, so that a move within one list finds
	// the same copy as its destination.
	source = c.db.write(source)
	target, err := c.db.readAs(p.destination, kindList)
	if err != nil {
		return err
	}
	target = c.db.writeList(p.destination, target)
	element, _ := source.pop(p.from)
	c.bulk(element)
	target.push(p.to, element)
	c.db.changed(target)
	c.db.changed(source)
	return nil
}

// popNow carries out p without blocking.
func popNow(c *call, p popRequest) error {
	if served, err := p.try(c); served || err != nil {
		return err
	}
	p.replyEmpty(c)
	return nil
}

func (p *popRequest) replyEmpty(c *call) {
	switch {
	case p.moves:
		c.null()
	case p.lease.ms > 0:
		c.array(0)
	default:
		c.nullArray()
	}
}

// LMPOP numkeys key [key ...] LEFT | RIGHT [COUNT count]
func lmpop(c *call) error {
	p, err := parseMultiPop(c.args[1:])
	if err != nil {
		return err
	}
	return popNow(c, p)
}

// parseMultiPop parses LMPOP's arguments, from numkeys on.
func parseMultiPop(args [][]byte) (p popRequest, err error) {
	numKeys, err := parseAtLeast(args[0], 1, errNumKeys)
	if err != nil {
		return p, err
	}
	if args = args[1:]; numKeys >= int64(len(args)) {
		return p, errSyntax
	}
	p = popRequest{keys: args[:numKeys], count: 1}
	if p.from, err = parseEnd(args[numKeys]); err != nil {
		return p, err
	}
	options := args[numKeys+1:]
	if len(options) >= 2 && isWord(options[0], "count") {
		if p.count, err = parseAtLeast(options[1], 1, errPopCount); err != nil {
			return p, err
		}
		options = options[2:]
	}
	if len(options) > 0 {
		return p, errSyntax
	}
	return p, nil
}

// LMOVE source destination LEFT | RIGHT LEFT | RIGHT
func lmove(c *call) error {
	p, err := parseMove(c.args)
	if err != nil {
		return err
	}
	return popNow(c, p)
}

// RPOPLPUSH source destination
func rpoplpush(c *call) error { return popNow(c, tailToHead(c.args)) }

func tailToHead(args [][]byte) popRequest {
	return popRequest{keys: args[1:2], from: right, moves: true, destination: args[2], to: left}
}

func parseMove(args [][]byte) (p popRequest, err error) {
	p = tailToHead(args)
	if p.from, err = parseEnd(args[3]); err != nil {
		return p, err
	}
	p.to, err = parseEnd(args[4])
	return p, err
}
