package lua

import "math/bits"

// Table is a Lua table. It is iterated over in the order of its array, and
// then in the order in which its other keys were added.
type Table struct {
	object
	// array holds the values of the keys 1 to len(array). Some may be nil.
	// The key after those never has a value: it would be appended.
	array []Value
	// fields holds the other keys. One whose value is nil keeps its place
	// until the slice is full, so that an iteration may clear fields.
	fields []field
	// index is a hash table of 1 + the positions in fields, with linear
	// probing. A table with few fields has none.
	index      []int32
	meta       *Table
	numberKeys bool // whether fields may hold a number
}

// field is a key in the form that keyOf gives it, and its value.
type field struct{ key, value Value }

// unindexedFields is the most fields that are searched one by one.
const unindexedFields = 8

// NewTable makes a table with room for some items and other fields.
func (l *State) NewTable(items, fields int) *Table {
	t := &Table{object: l.newObject(tableBytes)}
	if items > 0 {
		l.growArray(t, items)
	}
	if fields > 0 {
		l.resizeFields(t, fields)
	}
	return t
}

// item returns where the array keeps the key f, or nil if it does not.
func (t *Table) item(f float64) *Value {
	// Whatever a CPU makes of an f that is no int, one of the tests fails.
	if i := int(f); float64(i) == f && uint(i-1) < uint(len(t.array)) {
		return &t.array[i-1]
	}
	return nil
}

// keyOf returns v in a form in which equal keys have equal bits.
func (l *State) keyOf(v Value) Value {
	switch {
	case v.isNumber():
		if v.number() == 0 {
			return Number(0)
		}
	case v.isString() && v.bits>>hashShift == 0:
		l.Spend(2 + v.length()/scanBytesPerStep)
		return v.hashed()
	}
	return v
}

func hashOf(key Value) uint32 {
	const odd = 0x9e3779b97f4a7c15
	switch {
	case key.isString():
		return uint32(key.bits >> hashShift)
	case key.isNumber():
		return uint32((key.bits ^ key.bits>>32) * odd >> 32)
	}
	return uint32(uint64(key.ID()) * odd >> 32)
}

// locate returns the position in t.fields of a key from keyOf, or -1. The hash
// is no secret, so collisions are paid for.
func (l *State) locate(t *Table, key Value) int {
	if t.index == nil {
		for i := range t.fields {
			if k := t.fields[i].key; k.bits == key.bits && (k.pointer == key.pointer || l.sameString(k, key)) {
				return i
			}
		}
		return -1
	}
	mask := uint32(len(t.index) - 1)
	for slot := hashOf(key) & mask; t.index[slot] != 0; slot = (slot + 1) & mask {
		i := int(t.index[slot] - 1)
		if k := t.fields[i].key; k.bits == key.bits && (k.pointer == key.pointer || l.sameString(k, key)) {
			return i
		}
		l.Spend(1)
	}
	return -1
}

func (l *State) sameString(a, b Value) bool {
	if !a.isString() || !b.isString() || a.length() != b.length() {
		return false
	}
	l.Scan(a.length())
	return a.str() == b.str()
}

func (l *State) find(t *Table, key Value) *field {
	if i := l.locate(t, key); i >= 0 {
		return &t.fields[i]
	}
	return nil
}

// RawGet returns t[key], without metamethods.
func (l *State) RawGet(t *Table, key Value) Value {
	if f, ok := key.AsNumber(); ok {
		if item := t.item(f); item != nil {
			return *item
		}
		if !t.numberKeys || f != f {
			return Nil
		}
	}
	l.Spend(lookupSteps(t))
	if f := l.find(t, l.keyOf(key)); f != nil {
		return f.value
	}
	return Nil
}

// lookupSteps is higher for a table that a CPU's caches cannot hold.
func lookupSteps(t *Table) int {
	if len(t.fields) > 1<<14 {
		return 24
	}
	return 3
}

// Item returns t[i], without metamethods.
func (l *State) Item(t *Table, i int) Value {
	if uint(i-1) < uint(len(t.array)) {
		return t.array[i-1]
	}
	return l.RawGet(t, Int(i))
}

// SetItem sets t[i], without metamethods.
func (l *State) SetItem(t *Table, i int, v Value) {
	if uint(i-1) < uint(len(t.array)) {
		t.array[i-1] = v
		return
	}
	l.RawSet(t, Int(i), v)
}

// RawSet sets t[key], without metamethods.
func (l *State) RawSet(t *Table, key, v Value) {
	l.checkWritable(t)
	l.checkKey(key)
	if f, ok := key.AsNumber(); ok {
		if item := t.item(f); item != nil {
			*item = v
			return
		}
		if f == float64(len(t.array)+1) {
			if !v.IsNil() {
				l.Append(t, v)
			}
			return
		}
		t.numberKeys = true
	}
	l.Spend(lookupSteps(t))
	key = l.keyOf(key)
	if f := l.find(t, key); f != nil {
		f.value = v
	} else if !v.IsNil() {
		l.addField(t, field{key, v})
	}
}

func (l *State) checkWritable(t *Table) {
	if t.counted == frozen {
		l.failInCurrent("Attempt to modify a readonly table")
	}
}

func (l *State) checkKey(key Value) {
	if key.IsNil() {
		l.failInCurrent("table index is nil")
	}
	if f, ok := key.AsNumber(); ok && f != f {
		l.failInCurrent("table index is NaN")
	}
}

// Append stores v, which may be nil, after the last item that was appended
// to a new table.
func (l *State) Append(t *Table, v Value) {
	for {
		if len(t.array) == cap(t.array) {
			l.growArray(t, max(4, 2*len(t.array)))
		}
		t.array = append(t.array, v)
		if !t.numberKeys {
			return
		}
		l.Spend(lookupSteps(t))
		following := l.find(t, Int(len(t.array)+1))
		if following == nil || following.value.IsNil() {
			return
		}
		v, following.value = following.value, Nil
	}
}

func (l *State) growArray(t *Table, capacity int) {
	l.Alloc(capacity * valueBytes)
	t.array = append(make([]Value, 0, capacity), t.array...)
}

func (l *State) addField(t *Table, f field) {
	if len(t.fields) == cap(t.fields) {
		live := 0
		for _, f := range t.fields {
			if !f.value.IsNil() {
				live++
			}
		}
		l.Spend(len(t.fields))
		l.resizeFields(t, max(2, 2*live))
	}
	t.fields = append(t.fields, f)
	l.indexField(t, len(t.fields)-1)
}

// resizeFields drops the fields that have no value.
func (l *State) resizeFields(t *Table, capacity int) {
	l.Alloc(capacity * fieldBytes)
	old := t.fields
	t.fields, t.index = make([]field, 0, capacity), nil
	if capacity > unindexedFields {
		t.index = make([]int32, 1<<bits.Len(uint(capacity+capacity/2)))
	}
	for _, f := range old {
		if !f.value.IsNil() {
			t.fields = append(t.fields, f)
			l.indexField(t, len(t.fields)-1)
		}
	}
}

func (l *State) indexField(t *Table, i int) {
	if t.index == nil {
		return
	}
	mask := uint32(len(t.index) - 1)
	slot := hashOf(t.fields[i].key) & mask
	for ; t.index[slot] != 0; slot = (slot + 1) & mask {
		l.Spend(1)
	}
	t.index[slot] = int32(i + 1)
}

// Length returns #t: an index whose value is not nil, and whose successor's is.
func (l *State) Length(t *Table) int {
	low, high := 0, len(t.array)
	if high == 0 || !t.array[high-1].IsNil() {
		return high
	}
	l.Spend(bits.Len(uint(high)))
	for high-low > 1 {
		if middle := (low + high) / 2; t.array[middle-1].IsNil() {
			high = middle
		} else {
			low = middle
		}
	}
	return low
}
