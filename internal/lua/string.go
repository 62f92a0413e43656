package lua

import (
	"math"
	"strings"

	"github.com/raftlist/raftlist/internal/large"
	"github.com/raftlist/raftlist/internal/lua/number"
)

const (
	maxNumberLength = 24
	// spareBytes is the room with which every Buffer starts.
	spareBytes = 1024
)

// everyByte holds the strings of one byte, which therefore cost nothing.
var everyByte = func() (all [256]Value) {
	for c := range all {
		all[c] = Literal(string([]byte{byte(c)}))
	}
	return all
}()

func (l *State) allocString(length int64) {
	if length > maxString {
		l.Stop(ErrBytes)
	}
	l.Alloc(stringBytes + int(length))
}

// String makes a string of a copy of s. Were a part of a longer string
// shared instead, it would keep the rest alive uncounted.
func (l *State) String(s string) Value {
	if len(s) == 1 {
		return everyByte[s[0]]
	}
	l.allocString(int64(len(s)))
	return text(strings.Clone(s))
}

// Bytes makes a string of a copy of b.
func (l *State) Bytes(b []byte) Value {
	if len(b) == 1 {
		return everyByte[b[0]]
	}
	l.allocString(int64(len(b)))
	return text(string(b))
}

// Repeat makes a string of count copies of s.
func (l *State) Repeat(s string, count int) Value {
	l.allocString(int64(len(s)) * int64(count))
	// strings.Repeat may share bytes, which would show in what comparing them costs.
	b := append(make([]byte, 0, len(s)*count), s[:len(s)*min(count, 1)]...)
	for len(b) < cap(b) {
		b = large.Append(b, b[:min(len(b), cap(b)-len(b))])
	}
	return textOf(b)
}

// ToNumber returns v if it is a number, or the number that a string spells.
func (l *State) ToNumber(v Value) (float64, bool) {
	if !v.isString() {
		return v.AsNumber()
	}
	f, ok := number.Parse(v.str())
	l.Spend(number.Steps(f, v.length()))
	return f, ok
}

// ToString returns v if it is a string, or a number as a string.
func (l *State) ToString(v Value) (Value, bool) {
	if v.isNumber() {
		var digits [maxNumberLength]byte
		return l.Bytes(l.appendNumber(digits[:0], v.number())), true
	}
	return v, v.isString()
}

func (l *State) appendNumber(dst []byte, f float64) []byte {
	return l.AppendNumber(dst, f, number.Precision)
}

// AppendNumber appends f with at most precision significant digits.
func (l *State) AppendNumber(dst []byte, f float64, precision int) []byte {
	if f == math.Trunc(f) && math.Abs(f) < 1e14 {
		l.Spend(formatSteps / 4)
	} else {
		l.Spend(formatSteps)
	}
	return number.Append(dst, f, precision)
}

// Buffer builds a string within the budget of the native that made it.
type Buffer struct {
	l     *State
	bytes []byte
	spare []byte
}

// NewBuffer returns an empty Buffer.
func (l *State) NewBuffer() Buffer {
	spare := l.spare
	if l.spare = nil; spare == nil {
		spare = make([]byte, 0, spareBytes)
	}
	return Buffer{l: l, bytes: spare, spare: spare}
}

// Len returns the length of the string so far.
func (b *Buffer) Len() int { return len(b.bytes) }

func (b *Buffer) grow(n int) {
	size := int64(len(b.bytes)) + int64(n)
	size = max(size, min(2*int64(cap(b.bytes)), maxString))
	b.l.allocString(size)
	if frames := b.l.frames; len(frames) > 0 {
		frames[len(frames)-1].buffered += size - int64(cap(b.bytes))
	}
	b.bytes = append(make([]byte, 0, size), b.bytes...)
}

// Add appends s.
func (b *Buffer) Add(s string) {
	b.l.Spend(2 + len(s)/scanBytesPerStep)
	if len(s) > cap(b.bytes)-len(b.bytes) {
		b.grow(len(s))
	}
	b.bytes = append(b.bytes, s...)
}

// AddBytes appends some bytes.
func (b *Buffer) AddBytes(s ...byte) {
	b.l.Spend(2 + len(s)/scanBytesPerStep)
	if len(s) > cap(b.bytes)-len(b.bytes) {
		b.grow(len(s))
	}
	b.bytes = append(b.bytes, s...)
}

// AddText appends v if it is a string or a number, and tells whether it is.
func (b *Buffer) AddText(v Value) bool {
	if v.isNumber() {
		var digits [maxNumberLength]byte
		b.AddBytes(b.l.appendNumber(digits[:0], v.number())...)
	} else if v.isString() {
		b.Add(v.str())
	}
	return isText(v)
}

// AddByte appends c.
func (b *Buffer) AddByte(c byte) {
	b.l.Spend(1)
	if len(b.bytes) == cap(b.bytes) {
		b.grow(1)
	}
	b.bytes = append(b.bytes, c)
}

// Finish returns the string, and ends the use of the Buffer.
func (b *Buffer) Finish() Value {
	b.l.spare = b.spare
	return b.l.Bytes(b.bytes)
}
