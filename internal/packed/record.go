package packed

import (
	"encoding/binary"
	"math/bits"
)

// A record is one element between two copies of its length: a varint before
// it, and the same bytes in reverse after it, so that a chunk can be walked
// from either end. An element under 128 bytes costs two bytes more.

// lengthBytes returns the size of the varint for n.
func lengthBytes(n int) int {
	return (bits.Len(uint(n)|1) + 6) / 7
}

// recordBytes returns the size of e's record.
func recordBytes(e []byte) int {
	return len(e) + 2*lengthBytes(len(e))
}

// putRecord fills dst, which is recordBytes(e) long.
func putRecord(dst, e []byte) {
	width := lengthBytes(len(e))
	// An element that was just popped may overlap dst, so it moves first.
	copy(dst[width:], e)
	binary.PutUvarint(dst, uint64(len(e)))
	for i := range width {
		dst[len(dst)-1-i] = dst[i]
	}
}

// recordAt returns the element whose record starts at buf[start], and the
// offset where that record ends.
func recordAt(buf []byte, start int) (e []byte, end int) {
	n := 0
	for width := 1; ; width++ {
		b := buf[start]
		start++
		n |= int(b&0x7f) << (7 * (width - 1) & 63)
		if b < 0x80 {
			return buf[start : start+n : start+n], start + n + width
		}
	}
}

// recordBefore returns the element whose record ends at buf[end], and the
// offset where that record starts.
func recordBefore(buf []byte, end int) (e []byte, start int) {
	n := 0
	for width := 1; ; width++ {
		end--
		b := buf[end]
		n |= int(b&0x7f) << (7 * (width - 1) & 63)
		if b < 0x80 {
			return buf[end-n : end : end], end - n - width
		}
	}
}
