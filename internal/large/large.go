// Package large builds byte slices that may be hundreds of megabytes long.
//
// Go cannot interrupt a copy, nor in practice the clearing of a new slice, and a
// collection that starts during either holds up the whole process until it
// ends. In fresh memory that can take long enough to cause an election. So
// these functions clear nothing, and move bytes in steps.
package large

import (
	"runtime"
	"strings"
	"unsafe"
)

// Step is how many bytes may be moved at once.
const Step = 1 << 20

// Append is append for bytes that may be very many.
func Append(dst, src []byte) []byte {
	dst = Grow(dst, len(src))
	for len(src) > Step {
		dst, src = append(dst, src[:Step]...), src[Step:]
		runtime.Gosched()
	}
	return append(dst, src...)
}

// AppendZeros appends n zeros.
func AppendZeros(b []byte, n int) []byte {
	for b = Grow(b, n); n > Step; n -= Step {
		b = append(b, make([]byte, Step)...)
		runtime.Gosched()
	}
	return append(b, make([]byte, n)...)
}

// Grow makes room for n more bytes. That room may hold anything.
func Grow(b []byte, n int) []byte {
	if cap(b)-len(b) >= n {
		return b
	}
	return Append(allocate(len(b)+max(n, len(b)/4)), b)
}

// allocate takes a large buffer over from a strings.Builder, which is the
// standard library's one source of memory that it has neither cleared nor filled.
func allocate(size int) []byte {
	if size <= Step {
		return make([]byte, 0, size)
	}
	var source strings.Builder
	guarded(size, func() { source.Grow(size) })
	source.WriteByte(0) // An empty string need not point at the buffer.
	return unsafe.Slice(unsafe.StringData(source.String()), size)[:0]
}
