package fsm

import "runtime"

// Go cannot interrupt a copy, and a collection that starts during one stops the
// whole process until it ends. Hundreds of megabytes into fresh memory can take
// long enough to cause an election, so they are moved in steps.
const copyStep = 1 << 20

// appendLarge is append for bytes that may be very many.
func appendLarge(dst, src []byte) []byte {
	dst = growLarge(dst, len(src))
	for len(src) > copyStep {
		dst, src = append(dst, src[:copyStep]...), src[copyStep:]
		runtime.Gosched()
	}
	return append(dst, src...)
}

func appendZeros(b []byte, n int) []byte {
	for b = growLarge(b, n); n > copyStep; n -= copyStep {
		b = append(b, make([]byte, copyStep)...)
		runtime.Gosched()
	}
	return append(b, make([]byte, n)...)
}

// growLarge is slices.Grow for a slice that may be very long. Unlike append,
// make clears memory in steps.
func growLarge(b []byte, n int) []byte {
	if cap(b)-len(b) >= n {
		return b
	}
	return appendLarge(make([]byte, 0, len(b)+max(n, len(b)/4)), b)
}

// roomForObjects spares append from copying millions of pointers. During a
// collection each of them is a cache miss, in a copy that cannot be interrupted.
func roomForObjects(n int) []*object { return make([]*object, 0, n) }
