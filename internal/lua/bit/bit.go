// Package bit is the library of that name, with the interface of LuaBitOp.
package bit

import (
	"fmt"
	"math/bits"

	"github.com/raftlist/raftlist/internal/lua"
	"github.com/raftlist/raftlist/internal/lua/number"
)

// Install installs the library.
func Install(l *lua.State) {
	l.NewLibrary("bit", lua.Funcs{
		"tobit":   func(l *lua.State) int { return result(l, arg(l, 1)) },
		"bnot":    func(l *lua.State) int { return result(l, ^arg(l, 1)) },
		"bswap":   func(l *lua.State) int { return result(l, bits.ReverseBytes32(arg(l, 1))) },
		"band":    fold(func(a, b uint32) uint32 { return a & b }),
		"bor":     fold(func(a, b uint32) uint32 { return a | b }),
		"bxor":    fold(func(a, b uint32) uint32 { return a ^ b }),
		"lshift":  shift(func(x uint32, n int) uint32 { return x << n }),
		"rshift":  shift(func(x uint32, n int) uint32 { return x >> n }),
		"arshift": shift(func(x uint32, n int) uint32 { return uint32(int32(x) >> n) }),
		"rol":     shift(bits.RotateLeft32),
		"ror":     shift(func(x uint32, n int) uint32 { return bits.RotateLeft32(x, -n) }),
		"tohex":   toHex,
	})
}

// arg rounds an argument to the even neighbour and returns its low 32 bits.
// Adding 1.5 times 2^52 leaves those at the end of the float.
func arg(l *lua.State, i int) uint32 { return uint32(number.Bits(l.NumberArg(i) + 0x1.8p52)) }

func result(l *lua.State, x uint32) int { return l.Return(lua.Int(int(int32(x)))) }

func fold(combine func(a, b uint32) uint32) lua.Native {
	return func(l *lua.State) int {
		x := arg(l, 1)
		l.Spend(2 * len(l.Args()))
		for i := len(l.Args()); i > 1; i-- {
			x = combine(x, arg(l, i))
		}
		return result(l, x)
	}
}

func shift(by func(x uint32, n int) uint32) lua.Native {
	return func(l *lua.State) int { return result(l, by(arg(l, 1), int(arg(l, 2)&31))) }
}

func toHex(l *lua.State) int {
	x, digits, layout := arg(l, 1), int64(8), "%08x"
	if len(l.Args()) > 1 {
		digits = int64(int32(arg(l, 2)))
	}
	if digits < 0 {
		digits, layout = -digits, "%08X"
	}
	l.Spend(40)
	return l.Return(l.String(fmt.Sprintf(layout, x)[8-min(digits, 8):]))
}
