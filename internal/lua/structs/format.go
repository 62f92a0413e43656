package structs

import (
	"fmt"
	"math"
	"strings"

	"github.com/raftlist/raftlist/internal/lua"
)

const (
	maxIntegerSize = 32
	maxAlignment   = 8
)

// fixedSizes gives the sizes of C's types on a 64-bit machine.
var fixedSizes = [256]int{'b': 1, 'B': 1, 'x': 1, 'h': 2, 'H': 2, 'f': 4, 'l': 8, 'L': 8, 'T': 8, 'd': 8}

// format reads the options of a format string, one by one.
type format struct {
	l         *lua.State
	rest      string
	bigEndian bool
	alignment int

	option byte
	size   int
}

func newFormat(l *lua.State) format {
	text, _, _ := strings.Cut(l.StringArg(1), "\x00")
	l.Spend(len(text))
	return format{l: l, rest: text, alignment: 1}
}

// next reads up to the next option that stands for data, if there is one.
func (f *format) next() bool {
	for f.rest != "" {
		f.l.Spend(6)
		f.option, f.size, f.rest = f.rest[0], fixedSizes[f.rest[0]], f.rest[1:]
		switch f.option {
		case ' ':
			continue
		case '<', '>':
			f.bigEndian = f.option == '>'
			continue
		case '!':
			if f.alignment = f.count(maxAlignment); f.alignment == 0 || f.alignment&(f.alignment-1) != 0 {
				f.l.Fail(fmt.Sprintf("alignment %d is not a power of 2", f.alignment))
			}
			continue
		case 'c':
			f.size = f.count(1)
		case 'i', 'I':
			if f.size = f.count(4); f.size > maxIntegerSize {
				f.l.Fail(fmt.Sprintf("integral size %d is larger than limit of %d", f.size, maxIntegerSize))
			}
		}
		return true
	}
	return false
}

// count reads the number after an option.
func (f *format) count(otherwise int) int {
	if f.rest == "" || f.rest[0]-'0' > 9 {
		return otherwise
	}
	var n int64
	for ; f.rest != "" && f.rest[0]-'0' <= 9; f.rest = f.rest[1:] {
		if n = n*10 + int64(f.rest[0]-'0'); n > math.MaxInt32 {
			f.l.Fail("integral size overflow")
		}
	}
	return int(n)
}

func (f *format) failOption() {
	f.l.FailArg(1, "invalid format option '"+string([]byte{f.option})+"'")
}

func (f *format) isInteger() bool { return strings.IndexByte("bBhHlLTiI", f.option) >= 0 }

// padding returns how many bytes come between offset and the option's data.
func (f *format) padding(offset int64) int64 {
	if f.size == 0 || f.option == 'c' {
		return 0
	}
	unit := int64(min(f.size, f.alignment))
	return (unit - offset&(unit-1)) & (unit - 1)
}

// shift returns the place, in bits, of byte i of the option's number.
func (f *format) shift(i int) int {
	if f.bigEndian {
		return 8 * (f.size - 1 - i)
	}
	return 8 * i
}
