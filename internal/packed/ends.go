package packed

// PushFront adds e before the first element.
func (l *List) PushFront(e []byte) { l.push(e, front) }

// PushBack adds e after the last element.
func (l *List) PushBack(e []byte) { l.push(e, back) }

// PopFront removes and returns the first element. It panics if there is none.
func (l *List) PopFront() []byte { return l.pop(front) }

// PopBack removes and returns the last element. It panics if there is none.
func (l *List) PopBack() []byte { return l.pop(back) }

// DropFront removes the first n elements, or all if there are fewer.
func (l *List) DropFront(n int) { l.drop(n, front) }

// DropBack removes the last n elements, or all if there are fewer.
func (l *List) DropBack(n int) { l.drop(n, back) }

func (l *List) push(e []byte, s side) {
	if l.journal != nil {
		l.record(step{at: s}, nil)
	}
	if l.length == 0 {
		l.open(e, s)
	} else if c := l.chunks.at(l.chunks.outer(s)); l.makeRoom(c, recordBytes(e), s) {
		c.push(e, s)
	} else {
		// No push will reach this chunk's free room while it is an inner one.
		if c.size() < cap(c.buf)*3/4 {
			c.shrink()
		}
		l.open(e, s)
	}
	l.account(e, 1)
}

// open starts a chunk at side s. It is no larger than e needs, so a push and a
// pop that alternate across a chunk boundary do not churn whole chunks.
func (l *List) open(e []byte, s side) {
	k := 0
	if s == back {
		k = l.chunks.len()
	}
	l.chunks.splice(k, k, chunkOf(e, s))
}

// makeRoom readies c for need more bytes at side s, unless it is too full.
func (l *List) makeRoom(c *chunk, need int, s side) bool {
	if !c.shared && c.room(s) >= need {
		return true
	}
	total := c.size() + need
	if total > moveLimit {
		return false
	}
	// Short lists come by the million and must stay tight. A long one will
	// probably fill the chunk, and should leave little garbage on the way.
	spare := total / 2
	if l.chunks.len() > 1 {
		spare = total * 3
	}
	c.grow(s, need, spare)
	return true
}

func (l *List) pop(s side) []byte {
	if l.length == 0 {
		panic("packed: pop from an empty list")
	}
	if l.journal != nil {
		l.record(step{at: s, pop: true}, l.outermost(s))
	}
	k := l.chunks.outer(s)
	e := l.chunks.at(k).pop(s)
	l.account(e, -1)
	l.release(k)
	return e
}

func (l *List) outermost(s side) []byte {
	if s == front {
		return l.At(0)
	}
	return l.At(l.length - 1)
}

func (l *List) drop(n int, s side) {
	if n > 0 {
		l.beforeEdit()
	}
	if n >= l.length {
		*l = List{journal: l.journal}
		return
	}
	for n > 0 {
		k := l.chunks.outer(s)
		for c := l.chunks.at(k); n > 0 && c.len() > 0; n-- {
			l.account(c.pop(s), -1)
		}
		l.release(k)
	}
}

// release gives back memory that chunk k no longer needs after pops. It waits
// for a buffer to be emptier than makeRoom ever leaves one.
func (l *List) release(k int) {
	switch c := l.chunks.at(k); {
	case c.len() == 0:
		l.chunks.splice(k, k+1)
	case cap(c.buf) > smallBuffer && c.size() < cap(c.buf)/8:
		c.shrink()
	}
}
