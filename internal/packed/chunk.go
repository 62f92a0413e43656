package packed

import (
	"bytes"
	"slices"

	"github.com/raftlist/raftlist/internal/large"
)

const (
	// chunkBytes bounds a chunk of several elements, and so the bytes that one
	// edit copies. It is one of the allocator's size classes.
	chunkBytes = 8 << 10

	// moveLimit is the most that a push copies to make room. The rest of the
	// new buffer is free, which spreads the copy over many later pushes.
	moveLimit = chunkBytes * 3 / 4

	// smallBuffer is the size up to which a buffer is not worth shrinking.
	smallBuffer = 256
)

// A side is one end of a chunk or of a list.
type side bool

const (
	front side = false
	back  side = true
)

// A chunk is a run of records in buf[start:], with free room before start and
// after len(buf). A record larger than chunkBytes has a chunk to itself.
//
// Records never slide within a buffer; they move to a new one. That is what
// lets an element of the list be the argument of the next change to it.
type chunk struct {
	buf   []byte
	start uint16
	count uint16
	// shared means that a clone may be reading buf, which is then never
	// written again. Methods that only read must not touch this field, nor
	// copy the struct, because Clone sets it while they run.
	shared bool
}

// allocate returns an empty buffer for size bytes. Its capacity includes what
// the allocator rounds up, except that a huge record gets no room for company.
func allocate(size int) []byte {
	if size > chunkBytes {
		large.Announce(size)
		return make([]byte, 0, size)
	}
	return slices.Grow([]byte(nil), size)
}

// chunkOf returns a chunk that holds only e, placed to leave room at side s.
func chunkOf(e []byte, s side) chunk {
	size := recordBytes(e)
	buf, start := allocate(size), 0
	if s == front {
		start = cap(buf) - size
	}
	buf = buf[:start+size]
	putRecord(buf[start:], e)
	return chunk{buf: buf, start: uint16(start), count: 1}
}

// join returns one chunk with the records of parts, which total size bytes.
func join(parts []chunk, size int) chunk {
	joined := chunk{buf: allocate(size)}
	for i := range parts {
		joined.buf = append(joined.buf, parts[i].records()...)
		joined.count += parts[i].count
	}
	return joined
}

func (c *chunk) len() int        { return int(c.count) }
func (c *chunk) size() int       { return len(c.buf) - int(c.start) }
func (c *chunk) records() []byte { return c.buf[c.start:] }

// room returns the free bytes at side s.
func (c *chunk) room(s side) int {
	if s == front {
		return int(c.start)
	}
	return cap(c.buf) - len(c.buf)
}

// offset returns where record i starts in c.records(); i may be c.len().
func (c *chunk) offset(i int) int {
	records, at := c.records(), 0
	if i <= c.len()/2 {
		for range i {
			_, at = recordAt(records, at)
		}
		return at
	}
	at = len(records)
	for range c.len() - i {
		_, at = recordBefore(records, at)
	}
	return at
}

// push adds e at side s, where there must be room in an unshared buffer.
func (c *chunk) push(e []byte, s side) {
	size := recordBytes(e)
	c.count++
	if s == front {
		c.start -= uint16(size)
		putRecord(c.records()[:size], e)
		return
	}
	end := len(c.buf)
	c.buf = c.buf[:end+size]
	putRecord(c.buf[end:], e)
}

// pop removes the element at side s without writing to the buffer. After its
// last element the chunk is fit only to be discarded.
func (c *chunk) pop(s side) []byte {
	c.count--
	if s == front {
		e, end := recordAt(c.buf, int(c.start))
		c.start = uint16(end)
		return e
	}
	e, start := recordBefore(c.buf, len(c.buf))
	c.buf = c.buf[:start]
	return e
}

// grow moves the records to a buffer with room for need bytes at side s, and
// spare bytes more. The other side keeps up to half of those if it had room
// before, or else pushes at alternate ends would each cause a move.
func (c *chunk) grow(s side, need, spare int) {
	size := c.size()
	buf := allocate(min(size+need+spare, chunkBytes))
	start := min(c.room(!s), (cap(buf)-size-need)/2)
	if s == front {
		start = cap(buf) - size - start
	}
	*c = chunk{buf: append(buf[:start], c.records()...), start: uint16(start), count: c.count}
}

// shrink moves the records to a buffer that just holds them.
func (c *chunk) shrink() {
	*c = join([]chunk{*c}, c.size())
}

// part returns a chunk of records i up to j, to be used in place of c.
func (c *chunk) part(i, j int) chunk {
	switch j - i {
	case 0:
		return chunk{}
	case c.len():
		return *c
	}
	records := c.records()[c.offset(i):c.offset(j)]
	return chunk{buf: append(allocate(len(records)), records...), count: uint16(j - i)}
}

// matches counts the elements equal to e.
func (c *chunk) matches(e []byte) int {
	records, n := c.records(), 0
	for at := 0; at < len(records); {
		var got []byte
		if got, at = recordAt(records, at); bytes.Equal(got, e) {
			n++
		}
	}
	return n
}

// eachMatch visits the first n elements equal to e, or the last, with their
// distances from that end. There must be that many.
func (c *chunk) eachMatch(e []byte, n int, fromBack bool, visit func(distance int)) {
	records, at := c.records(), 0
	if fromBack {
		at = len(records)
	}
	for distance := 0; n > 0; distance++ {
		var got []byte
		if fromBack {
			got, at = recordBefore(records, at)
		} else {
			got, at = recordAt(records, at)
		}
		if bytes.Equal(got, e) {
			visit(distance)
			n--
		}
	}
}

// without returns a copy of c that lacks n elements equal to e: those that
// follow the first skip of them. There must be that many.
func (c *chunk) without(e []byte, skip, n int) chunk {
	records := c.records()
	out := chunk{buf: allocate(len(records) - n*recordBytes(e)), count: c.count - uint16(n)}
	kept := 0 // the records from here on are not copied yet
	for at := 0; n > 0; {
		got, end := recordAt(records, at)
		if bytes.Equal(got, e) {
			if skip--; skip < 0 {
				out.buf = append(out.buf, records[kept:at]...)
				kept = end
				n--
			}
		}
		at = end
	}
	out.buf = append(out.buf, records[kept:]...)
	return out
}
