// Package structs is the library "struct", with the interface of Roberto
// Ierusalimschy's, as it behaves on a little-endian 64-bit machine.
package structs

import (
	"math"
	"strings"

	"github.com/raftlist/raftlist/internal/lua"
	"github.com/raftlist/raftlist/internal/lua/number"
)

// Install installs the library.
func Install(l *lua.State) {
	l.NewLibrary("struct", lua.Funcs{"pack": pack, "unpack": unpack, "size": size})
}

func pack(l *lua.State) int {
	f, out := newFormat(l), l.NewBuffer()
	for arg := 2; f.next(); {
		for range f.padding(int64(out.Len())) {
			out.AddByte(0)
		}
		switch {
		case f.option == 'x':
			out.AddByte(0)
			continue
		case f.option == 'c' || f.option == 's':
			f.packString(&out, arg)
		case f.option == 'f':
			f.packBits(&out, uint64(number.Bits32(l.NumberArg(arg))))
		case f.option == 'd':
			f.packBits(&out, number.Bits(l.NumberArg(arg)))
		case f.isInteger():
			f.packBits(&out, number.Uint64(l.NumberArg(arg)))
		default:
			f.failOption()
		}
		arg++
	}
	return l.Return(out.Finish())
}

func (f *format) packBits(out *lua.Buffer, bits uint64) {
	for i := range f.size {
		out.AddByte(byte(bits >> f.shift(i)))
	}
}

func (f *format) packString(out *lua.Buffer, arg int) {
	s := f.l.StringArg(arg)
	f.l.CheckArg(len(s) >= f.size, arg+1, "string too short") // the original counts one too far
	if f.size > 0 {
		s = s[:f.size]
	}
	if out.Add(s); f.option == 's' {
		out.AddByte(0)
	}
}

func unpack(l *lua.State) int {
	f, data := newFormat(l), l.StringArg(2)
	offset, results := int64(l.OptionalInt(3, 1))-1, 0
	l.CheckArg(offset != -1, 3, "offset must be 1 or greater")
	for f.next() {
		offset += f.padding(offset)
		l.CheckArg(offset >= 0 && offset+int64(f.size) <= int64(len(data)), 2, "data string too short")
		if results+len(l.Args())+2 > lua.MaxValues {
			l.Fail("stack overflow (too many results)")
		}
		if f.option == 'c' && f.size == 0 {
			f.takeSize(results, len(data)-int(offset))
			results--
		}
		if f.option != 'x' {
			l.Push(f.unpackValue(data[offset:]))
			results++
		}
		offset += int64(f.size)
	}
	return results + l.Return(lua.Number(float64(offset+1)))
}

// takeSize takes back the last result, as the size of the option c0.
func (f *format) takeSize(results, available int) {
	size, ok := 0.0, false
	if results > 0 {
		size, ok = f.l.ToNumber(f.l.Pop())
	}
	if !ok {
		f.l.Fail("format 'c0' needs a previous size")
	}
	f.l.CheckArg(number.Uint64(size) <= uint64(available), 2, "data string too short")
	f.size = int(number.Uint64(size))
}

// unpackValue reads the option's value. For a string that ends with a zero
// byte, it sets the size.
func (f *format) unpackValue(data string) lua.Value {
	switch f.option {
	case 'c':
		return f.l.String(data[:f.size])
	case 's':
		s, _, ended := strings.Cut(data, "\x00")
		if f.l.Scan(len(s)); !ended {
			f.l.Fail("unfinished string in data")
		}
		f.size = len(s) + 1
		return f.l.String(s)
	}
	var bits uint64
	f.l.Spend(f.size)
	for i := range f.size {
		bits |= uint64(data[i]) << f.shift(i)
	}
	switch {
	case f.option == 'f':
		return lua.Number(float64(math.Float32frombits(uint32(bits))))
	case f.option == 'd':
		return lua.Number(math.Float64frombits(bits))
	case !f.isInteger():
		f.failOption()
	case f.option >= 'a':
		unused := 64 - 8*min(f.size, 8)
		return lua.Number(float64(int64(bits<<unused) >> unused))
	}
	return lua.Number(float64(bits))
}

func size(l *lua.State) int {
	var total int64
	for f := newFormat(l); f.next(); total += f.padding(total) + int64(f.size) {
		l.CheckArg(f.option != 's', 1, "option 's' has no fixed size")
		l.CheckArg(f.option != 'c' || f.size > 0, 1, "option 'c0' has no fixed size")
		if (f.option|0x20)-'a' >= 26 && f.option-'0' > 9 {
			f.failOption()
		}
	}
	return l.Return(lua.Number(float64(total)))
}
