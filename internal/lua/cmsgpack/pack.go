// Package cmsgpack is the library of that name, with the interface and the
// encodings of lua-cmsgpack 0.4.0. That is MessagePack without bin and ext.
package cmsgpack

import (
	"math"

	"github.com/raftlist/raftlist/internal/lua"
	"github.com/raftlist/raftlist/internal/lua/number"
)

// The first bytes of the encodings. Wider forms follow the first of a kind.
const (
	fixMap      = 0x80
	fixArray    = 0x90
	fixString   = 0xa0
	tagNil      = 0xc0
	tagFalse    = 0xc2
	tagTrue     = 0xc3
	tagFloat32  = 0xca
	tagFloat64  = 0xcb
	tagUint8    = 0xcc
	tagInt8     = 0xd0
	tagString8  = 0xd9
	tagArray16  = 0xdc
	tagMap16    = 0xde
	fixNegative = 0xe0
)

// maxNesting is the depth at which a table is packed as nil.
const maxNesting = 16

// Install installs the library.
func Install(l *lua.State) {
	library := l.NewLibrary("cmsgpack", lua.Funcs{
		"pack":         pack,
		"unpack":       func(l *lua.State) int { return unpack(l, 0, 0) },
		"unpack_one":   func(l *lua.State) int { return unpack(l, 1, l.OptionalInt(2, 0)) },
		"unpack_limit": func(l *lua.State) int { return unpack(l, l.IntArg(2), l.OptionalInt(3, 0)) },
	})
	l.RawSet(library, lua.Literal("_NAME"), lua.Literal("cmsgpack"))
	l.RawSet(library, lua.Literal("_VERSION"), lua.Literal("lua-cmsgpack 0.4.0"))
}

type packer struct {
	l   *lua.State
	out lua.Buffer
}

func pack(l *lua.State) int {
	l.CheckArg(len(l.Args()) > 0, 0, "MessagePack pack needs input.")
	p := packer{l: l, out: l.NewBuffer()}
	for _, v := range l.Args() {
		p.value(v, 0)
	}
	return l.Return(p.out.Finish())
}

// tagged writes a tag and the low size bytes of n.
func (p *packer) tagged(tag byte, n uint64, size int) {
	p.out.AddByte(tag)
	for shift := 8 * (size - 1); shift >= 0; shift -= 8 {
		p.out.AddByte(byte(n >> shift))
	}
}

// narrowest writes n in the first form that holds magnitude, of those that
// begin with tag and size and double from there.
func (p *packer) narrowest(tag byte, size int, n, magnitude uint64) {
	for ; size < 8 && magnitude>>(8*size) != 0; size *= 2 {
		tag++
	}
	p.tagged(tag, n, size)
}

// header writes a length, within the tag if it is below fixLimit.
func (p *packer) header(length int, fixTag byte, fixLimit int, tag byte, size int) {
	if length < fixLimit {
		p.out.AddByte(fixTag | byte(length))
	} else {
		p.narrowest(tag, size, uint64(length), uint64(length))
	}
}

func (p *packer) value(v lua.Value, depth int) {
	p.l.Spend(6)
	if s, ok := v.AsString(); ok {
		p.header(len(s), fixString, 32, tagString8, 1)
		p.out.Add(s)
	} else if f, ok := v.AsNumber(); ok {
		p.number(f)
	} else if t := v.AsTable(); t != nil && depth < maxNesting {
		p.table(t, depth+1)
	} else if v == lua.True {
		p.out.AddByte(tagTrue)
	} else if v == lua.False {
		p.out.AddByte(tagFalse)
	} else {
		p.out.AddByte(tagNil)
	}
}

func (p *packer) number(f float64) {
	switch n := number.Int64(f); {
	case float64(n) != f && float64(float32(f)) == f:
		p.tagged(tagFloat32, uint64(number.Bits32(f)), 4)
	case float64(n) != f:
		p.tagged(tagFloat64, number.Bits(f), 8)
	case n >= -32 && n <= math.MaxInt8:
		p.out.AddByte(byte(n))
	case n > 0:
		p.narrowest(tagUint8, 1, uint64(n), uint64(n))
	default:
		p.narrowest(tagInt8, 1, uint64(n), uint64(^n)<<1)
	}
}

func (p *packer) table(t *lua.Table, depth int) {
	count, highest, indexed := 0, 0.0, true
	for key := range p.l.Pairs(t) {
		p.l.Spend(2)
		f, ok := key.AsNumber()
		count, highest = count+1, max(highest, f)
		indexed = indexed && ok && f > 0 && f == math.Floor(f)
	}
	if indexed && highest == float64(count) {
		p.header(count, fixArray, 16, tagArray16, 2)
		for i := range count {
			p.value(p.l.Item(t, i+1), depth)
		}
		return
	}
	p.header(count, fixMap, 16, tagMap16, 2)
	for key, value := range p.l.Pairs(t) {
		p.value(key, depth)
		p.value(value, depth)
	}
}
