package strs

import (
	"bytes"
	"testing"
)

func TestBitScanFindsALoneBitInEveryByte(t *testing.T) {
	for filler, set := range map[byte]bool{0: true, 0xff: false} {
		s := bytes.Repeat([]byte{filler}, 3100)
		for i := range s {
			s[i] ^= 0x80 >> (i % 8)
			if got, want := findBit(s, set, 0, int64(len(s))*8), int64(i*8+i%8); got != want {
				t.Fatalf("among %#x bytes: found bit %d, want %d", filler, got, want)
			}
			s[i] = filler
		}
	}
}

func BenchmarkBitScan(b *testing.B) {
	s := bytes.Repeat([]byte{0xff}, 64<<20)
	for name, scan := range map[string]func(){
		"BITPOS":   func() { findBit(s, false, 0, int64(len(s))*8) },
		"BITCOUNT": func() { countBits(s, 0, int64(len(s))*8) },
	} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(s)))
			for b.Loop() {
				scan()
			}
		})
	}
}
