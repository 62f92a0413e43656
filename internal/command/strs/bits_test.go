package strs_test

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/raftlist/raftlist/internal/fsmtest"
)

// A bitModel is a string with one entry, 0 or 1, for each bit.
type bitModel []int

func bitModelOf(s []byte) bitModel {
	m := make(bitModel, len(s)*8)
	for i := range m {
		m[i] = int(s[i/8] >> (7 - i%8) & 1)
	}
	return m
}

// covered lists the offsets of the bits whose unit lies between the bounds.
func (m bitModel) covered(start, end, unitBits int) []int {
	if start < 0 {
		start += len(m) / unitBits
	}
	if end < 0 {
		end = max(end+len(m)/unitBits, 0)
	}
	var offsets []int
	for i := range m {
		if start <= i/unitBits && i/unitBits <= end {
			offsets = append(offsets, i)
		}
	}
	return offsets
}

func (m bitModel) count(start, end, unitBits int) int {
	if end < start && start < 0 {
		return 0
	}
	n := 0
	for _, i := range m.covered(start, end, unitBits) {
		n += m[i]
	}
	return n
}

func (m bitModel) find(bit int, offsets []int, padded bool) int {
	for _, i := range offsets {
		if m[i] == bit {
			return i
		}
	}
	if padded && bit == 0 && len(offsets) > 0 {
		return len(m)
	}
	return -1
}

// bitStrings are runs of equal bytes, some long enough for every stride of the
// scan.
var bitStrings = rapid.Custom(func(t *rapid.T) []byte {
	var s []byte
	for range rapid.IntRange(0, 3).Draw(t, "runs") {
		b := rapid.OneOf(rapid.SampledFrom([]byte{0, 0xff}), rapid.Byte()).Draw(t, "byte")
		n := rapid.OneOf(rapid.IntRange(1, 20), rapid.IntRange(1000, 3100)).Draw(t, "length")
		s = append(s, bytes.Repeat([]byte{b}, n)...)
	}
	return s
})

func drawBitBound(t *rapid.T, units int) int {
	return rapid.OneOf(
		rapid.IntRange(-units-3, units+3),
		rapid.SampledFrom([]int{math.MinInt, -units - 1, -units, units - 1, units, math.MaxInt}),
	).Draw(t, "bound")
}

func expectInteger(h *fsmtest.Harness, want int, format string, args ...any) {
	h.T.Helper()
	h.Expect(1, fsmtest.RunOf(fmt.Sprintf(format, args...)), fmt.Sprint("1 done (integer) ", want))
}

func TestBitCommandsMatchABitByBitModel(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		h, s := fsmtest.New(t), bitStrings.Draw(t, "string")
		h.Expect(1, fsmtest.RunOf("SET k "+strconv.Quote(string(s))), "1 done OK")
		m := bitModelOf(s)
		for range 10 {
			bit := rapid.IntRange(0, 1).Draw(t, "bit")
			expectInteger(h, m.count(0, -1, 8), "BITCOUNT k")
			expectInteger(h, m.find(bit, m.covered(0, -1, 8), true), "BITPOS k %d", bit)
			start := drawBitBound(t, len(m)/8)
			expectInteger(h, m.find(bit, m.covered(start, -1, 8), true), "BITPOS k %d %d", bit, start)

			unit, unitBits := rapid.SampledFrom([]string{"BIT", "BYTE", ""}).Draw(t, "unit"), 8
			if unit == "BIT" {
				unitBits = 1
			}
			start, end := drawBitBound(t, len(m)/unitBits), drawBitBound(t, len(m)/unitBits)
			expectInteger(h, m.count(start, end, unitBits), "BITCOUNT k %d %d %s", start, end, unit)
			expectInteger(h, m.find(bit, m.covered(start, end, unitBits), false), "BITPOS k %d %d %d %s", bit, start, end, unit)

			offset := rapid.IntRange(0, len(m)+40).Draw(t, "offset")
			for offset >= len(m) {
				m = slices.Concat(m, make(bitModel, 8))
			}
			expectInteger(h, m[offset], "GETBIT k %d", offset)
			expectInteger(h, m[offset], "SETBIT k %d %d", offset, bit)
			m[offset] = bit
		}
	})
}

func TestSetBitAccountsForGrowthAndLeavesViewsAlone(t *testing.T) {
	h := fsmtest.New(t)
	expectInteger(h, 0, "SETBIT k 0 1")
	view, size := h.View(), h.Stats().Bytes
	digest := view.Digest()
	expectInteger(h, 1, "SETBIT k 0 0")
	expectInteger(h, 0, "SETBIT k 800 1")
	if view.Digest() != digest {
		t.Error("SETBIT changed an earlier view")
	}
	if grown := h.Stats().Bytes - size; grown != 100 {
		t.Errorf("the data grew by %d bytes, want 100", grown)
	}
}
