package cmsgpack

import (
	"fmt"
	"math"

	"github.com/raftlist/raftlist/internal/lua"
)

type unpacker struct {
	l    *lua.State
	rest string
}

// unpack returns up to limit values from offset on, after the offset of the
// next one or -1. If both are 0, it returns all the values and nothing else.
func unpack(l *lua.State, limit, offset int) int {
	data := l.StringArg(1)
	switch {
	case offset < 0 || limit < 0:
		l.Fail(fmt.Sprintf("Invalid request to unpack with offset of %d and limit of %d.", offset, len(data)))
	case offset > len(data):
		l.Fail(fmt.Sprintf("Start offset %d greater than input length %d.", offset, len(data)))
	}
	all := limit == 0 && offset == 0
	u := unpacker{l: l, rest: data[offset:]}
	values := make([]lua.Value, 0, 4)
	for u.rest != "" && (all || len(values) < limit) {
		if len(values)+1 >= lua.MaxValues {
			l.Fail("stack overflow (too many return values at once; use unpack_one or unpack_limit instead.)")
		}
		l.Spend(4)
		values = append(values, u.value())
	}
	switch {
	case all:
		return l.Return(values...)
	case u.rest == "":
		l.Push(lua.Int(-1))
	default:
		l.Push(lua.Int(len(data) - len(u.rest)))
	}
	return 1 + l.Return(values...)
}

func (u *unpacker) take(n uint64) (taken string) {
	if n > uint64(len(u.rest)) {
		u.l.Fail("Missing bytes in input.")
	}
	taken, u.rest = u.rest[:n], u.rest[n:]
	return taken
}

func (u *unpacker) unsigned(size uint64) (n uint64) {
	for _, c := range []byte(u.take(size)) {
		n = n<<8 | uint64(c)
	}
	return n
}

func (u *unpacker) value() lua.Value {
	u.l.Spend(8)
	switch tag := u.unsigned(1); {
	case tag < fixMap || tag >= fixNegative:
		return lua.Int(int(int8(tag)))
	case tag < fixArray:
		return u.table(tag-fixMap, true)
	case tag < fixString:
		return u.table(tag-fixArray, false)
	case tag < tagNil:
		return u.l.String(u.take(tag - fixString))
	case tag == tagNil:
		return lua.Nil
	case tag == tagFalse || tag == tagTrue:
		return lua.Bool(tag == tagTrue)
	case tag == tagFloat32:
		return lua.Number(float64(math.Float32frombits(uint32(u.unsigned(4)))))
	case tag == tagFloat64:
		return lua.Number(math.Float64frombits(u.unsigned(8)))
	case tag-tagUint8 < 4:
		return lua.Number(float64(u.unsigned(1 << (tag - tagUint8))))
	case tag-tagInt8 < 4:
		size := uint64(1) << (tag - tagInt8)
		return lua.Number(float64(int64(u.unsigned(size)<<(64-8*size)) >> (64 - 8*size)))
	case tag-tagString8 < 3:
		return u.l.String(u.take(u.unsigned(1 << (tag - tagString8))))
	case tag-tagArray16 < 2:
		return u.table(u.unsigned(2<<(tag-tagArray16)), false)
	case tag-tagMap16 < 2:
		return u.table(u.unsigned(2<<(tag-tagMap16)), true)
	}
	u.l.Fail("Bad data format in input.")
	return lua.Nil
}

// table makes no room ahead, since the count may be a lie.
func (u *unpacker) table(count uint64, keyed bool) lua.Value {
	u.l.Descend()
	t := u.l.NewTable(0, 0)
	for i := range count {
		key := lua.Number(float64(i + 1))
		if keyed {
			key = u.value()
		}
		u.l.RawSet(t, key, u.value())
	}
	u.l.Ascend()
	return t.Value()
}
