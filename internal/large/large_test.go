package large

import (
	"bytes"
	"slices"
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

func TestTheGuardHearsOfLargeAllocationsOnly(t *testing.T) {
	var heard []int
	SetGuard(func(size int) { heard = append(heard, size) })
	defer guard.Store(nil)
	Grow(nil, Step)
	Announce(Step)
	Grow(nil, Step+1)
	Announce(Step + 2)
	if want := []int{Step + 1, Step + 2}; !slices.Equal(heard, want) {
		t.Errorf("got %v, want %v", heard, want)
	}
}
