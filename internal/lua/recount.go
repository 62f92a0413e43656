package lua

import "math"

const (
	// frozen marks the objects that outlive a run. No recount enters them.
	frozen = math.MaxUint32
	// A string of this length is counted once however many values share it.
	// A shorter one is counted for each, which errs on the safe side.
	sharedString = 4096
)

// census adds up the memory that can be reached from some values.
type census struct {
	mark     uint32
	bytes    int64
	steps    int
	pending  []Value
	strings  map[Value]bool
	programs map[*Program]bool
}

func newCensus(mark uint32) *census {
	return &census{mark: mark, strings: map[Value]bool{}, programs: map[*Program]bool{}}
}

// recount lowers the bytes in use to those that the script can still reach.
// Go's collector frees the rest, but when it does must not show. A recount
// runs between two instructions, where every value is on a stack.
func (l *State) recount() {
	l.recounts++
	c := newCensus(l.recounts)
	c.addStack(&l.stack)
	c.addTable(l.globals)
	if l.running != nil {
		c.add(l.running.value())
	}
	c.finish()
	l.Spend(c.steps)
	l.bytes = min(l.bytes, c.bytes+l.retained)
	l.planRecount()
}

// planRecount leaves half of what is free to the allocations of one instruction.
func (l *State) planRecount() {
	l.recountAt = l.bytes + max((l.budget.Bytes-l.bytes)/2, l.budget.Bytes/16)
}

func (c *census) add(v Value) {
	c.steps++
	if v.isString() {
		if v.length() >= sharedString {
			if v = text(v.str()); c.strings[v] {
				return
			}
			c.strings[v] = true
			c.steps += allocSteps
		}
		c.bytes += int64(stringBytes + v.length())
	} else if o := v.object(); o != nil && o.counted != c.mark && o.counted != frozen {
		o.counted = c.mark
		c.steps += allocSteps
		c.pending = append(c.pending, v)
	}
}

// finish follows the objects found so far. They nest to any depth, so it
// cannot recurse.
func (c *census) finish() {
	for len(c.pending) > 0 {
		v := c.pending[len(c.pending)-1]
		c.pending = c.pending[:len(c.pending)-1]
		switch v.Type() {
		case TypeTable:
			c.addTable(v.AsTable())
		case TypeFunction:
			c.addFunction(v.function())
		case TypeCoroutine:
			c.bytes += coroutineBytes
			c.add(v.coroutine().body)
			c.addStack(&v.coroutine().stack)
		case typeCell:
			c.bytes += cellBytes
			c.add(v.cell().content)
		}
	}
}

func (c *census) addTable(t *Table) {
	c.bytes += tableBytes + int64(cap(t.array))*valueBytes + int64(cap(t.fields))*fieldBytes
	for _, v := range t.array {
		c.add(v)
	}
	for _, f := range t.fields {
		c.add(f.key)
		c.add(f.value)
	}
	if t.meta != nil {
		c.add(t.meta.Value())
	}
}

func (c *census) addFunction(f *function) {
	c.bytes += int64(functionBytes + len(f.upvalues)*valueBytes)
	for _, u := range f.upvalues {
		c.add(u.value())
	}
	if f.proto != nil && !c.programs[f.proto.program] {
		c.programs[f.proto.program] = true
		c.bytes += f.proto.program.size
	}
}

// addStack counts dead registers too, since they keep their values alive.
func (c *census) addStack(s *stack) {
	c.bytes += int64(len(s.values))*valueBytes + int64(cap(s.frames))*frameBytes
	for _, v := range s.values {
		c.add(v)
	}
	for _, f := range s.frames {
		c.steps++
		c.bytes += f.buffered
	}
}
