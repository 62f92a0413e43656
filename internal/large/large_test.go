package large

import (
	"bytes"
	"runtime"
	"runtime/debug"
	"testing"
)

func TestStepsGiveTheSameBytesAsAppend(t *testing.T) {
	for _, size := range []int{0, Step, Step + 1, 3*Step + 7} {
		value := bytes.Repeat([]byte("abcdefg"), size/7+1)[:size]
		if got := Append([]byte("head"), value); !bytes.Equal(got, append([]byte("head"), value...)) {
			t.Errorf("%d appended bytes are wrong", size)
		}
		if got := Grow([]byte("head"), size); string(got) != "head" || cap(got)-len(got) < size {
			t.Errorf("growing by %d gave %.10q, with a capacity of %d", size, got, cap(got))
		}
		// The value's spare room is not zero.
		if got := AppendZeros(value[:0], size); !bytes.Equal(got, make([]byte, size)) {
			t.Errorf("%d bytes of padding are wrong", size)
		}
	}
}

func TestOnlyAnAllocationPastTheLimitCollectsFirst(t *testing.T) {
	const limit = 1 << 30
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(limit))
	for size, want := range map[int]uint32{Step: 0, limit / 2: 0, limit: 1} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		Announce(size)
		runtime.ReadMemStats(&after)
		if got := after.NumForcedGC - before.NumForcedGC; got != want {
			t.Errorf("announcing %d bytes forced %d collections, want %d", size, got, want)
		}
	}
}
