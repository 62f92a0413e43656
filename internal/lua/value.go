package lua

import (
	"math"
	"unsafe"

	"github.com/cespare/xxhash/v2"
)

// Type is the type of a value.
type Type uint8

// The types of Lua, and two that only the interpreter sees.
const (
	TypeNil Type = iota
	TypeBoolean
	TypeNumber
	TypeString
	TypeTable
	TypeFunction
	TypeCoroutine
	TypeUserdata
	typeCell
	typePosition
)

func (t Type) String() string {
	return [...]string{"nil", "boolean", "number", "string", "table", "function", "thread", "userdata"}[t]
}

// Value is a Lua value. The zero Value is nil. Compare two with [State.RawEqual].
//
// It is two words, so that neither numbers nor strings need boxing. A number
// points at numberTag and has its bits in the other word. Any other value has
// its type in the low bits of that word. Only nil and false have no pointer.
// All use of package unsafe is in this file.
type Value struct {
	pointer unsafe.Pointer
	// For a string, the bits above the type are its length and then its hash,
	// which is 0 until it is needed.
	bits uint64
}

const (
	typeBits   = 4
	typeMask   = 1<<typeBits - 1
	hashShift  = 34
	lengthMask = 1<<(hashShift-typeBits) - 1

	// maxString is the length of the longest string.
	maxString = lengthMask
)

// numberTag and otherTag matter only for their addresses.
var numberTag, otherTag byte

// The values that are alone of their kind.
var (
	Nil   = Value{}
	False = Value{nil, uint64(TypeBoolean)}
	True  = Value{unsafe.Pointer(&otherTag), uint64(TypeBoolean)}
	// Null is the only userdata: C's null pointer, by which cjson means null.
	Null = Value{unsafe.Pointer(&otherTag), uint64(TypeUserdata)}
)

// Bool makes a boolean.
func Bool(b bool) Value {
	if b {
		return True
	}
	return False
}

// Number makes a number.
func Number(f float64) Value { return Value{unsafe.Pointer(&numberTag), math.Float64bits(f)} }

// Int makes a whole number.
func Int(n int) Value { return Number(float64(n)) }

// Literal makes a string that costs no memory, because the Go program holds
// it anyway. Other strings come from [State.String].
func Literal(s string) Value { return text(s).hashed() }

func text(s string) Value {
	if s == "" {
		return Value{unsafe.Pointer(&otherTag), uint64(TypeString)}
	}
	return Value{unsafe.Pointer(unsafe.StringData(s)), uint64(TypeString) | uint64(len(s))<<typeBits}
}

// textOf takes over b.
func textOf(b []byte) Value { return text(unsafe.String(unsafe.SliceData(b), len(b))) }

// hashed returns the string v with its hash.
func (v Value) hashed() Value {
	v.bits |= max(xxhash.Sum64String(v.str())>>hashShift, 1) << hashShift
	return v
}

// Value returns the table as a value.
func (t *Table) Value() Value { return Value{unsafe.Pointer(t), uint64(TypeTable)} }

func (f *function) value() Value  { return Value{unsafe.Pointer(f), uint64(TypeFunction)} }
func (c *coroutine) value() Value { return Value{unsafe.Pointer(c), uint64(TypeCoroutine)} }
func (c *cell) value() Value      { return Value{unsafe.Pointer(c), uint64(typeCell)} }

func position(n int) Value { return Value{nil, uint64(typePosition) | uint64(n)<<typeBits} }

// Type returns the type of v.
func (v Value) Type() Type {
	if v.isNumber() {
		return TypeNumber
	}
	return Type(v.bits & typeMask)
}

// IsNil tells whether v is nil.
func (v Value) IsNil() bool { return v.pointer == nil && v.bits == 0 }

// IsTrue tells whether v is anything but nil and false.
func (v Value) IsTrue() bool { return v.pointer != nil }

// AsNumber returns v if it is a number.
func (v Value) AsNumber() (float64, bool) { return v.number(), v.isNumber() }

// AsString returns v if it is a string.
func (v Value) AsString() (string, bool) {
	if !v.isString() {
		return "", false
	}
	return v.str(), true
}

// AsBytes is AsString, for bytes that must not be modified.
func (v Value) AsBytes() ([]byte, bool) {
	s, ok := v.AsString()
	return unsafe.Slice(unsafe.StringData(s), len(s)), ok
}

// AsTable returns v if it is a table, and otherwise nil.
func (v Value) AsTable() *Table {
	if !v.is(TypeTable) {
		return nil
	}
	return (*Table)(v.pointer)
}

func (v Value) isNumber() bool { return v.pointer == unsafe.Pointer(&numberTag) }
func (v Value) isString() bool { return v.bits&typeMask == uint64(TypeString) && !v.isNumber() }

// is tests for a type whose values have nothing else in their bits.
func (v Value) is(t Type) bool { return v.bits == uint64(t) && !v.isNumber() }

// These assume that v has the type in question.

func (v Value) number() float64       { return math.Float64frombits(v.bits) }
func (v Value) length() int           { return int(v.bits >> typeBits & lengthMask) }
func (v Value) str() string           { return unsafe.String((*byte)(v.pointer), v.length()) }
func (v Value) function() *function   { return (*function)(v.pointer) }
func (v Value) coroutine() *coroutine { return (*coroutine)(v.pointer) }
func (v Value) cell() *cell           { return (*cell)(v.pointer) }
func (v Value) position() int         { return int(v.bits >> typeBits) }

// object begins every table, function, coroutine and cell.
type object struct {
	// id stands in for an address: objects are numbered as a run creates them.
	id uint32
	// counted is the number of the last recount that found the object.
	counted uint32
}

// object returns the header of v, or nil if it has none.
func (v Value) object() *object {
	switch v.Type() {
	case TypeTable, TypeFunction, TypeCoroutine, typeCell:
		return (*object)(v.pointer)
	}
	return nil
}

// ID is what a script sees in place of the address of v.
func (v Value) ID() uint32 {
	if o := v.object(); o != nil {
		return o.id
	}
	return 0
}
