package strs

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"github.com/raftlist/raftlist/internal/command"
)

// Bits are numbered from the most significant bit of a string's first byte.

const (
	errBitOffset command.Error = "ERR bit offset is not an integer or out of range"
	errBitValue  command.Error = "ERR bit is not an integer or out of range"
	errBitSought command.Error = "ERR The bit argument must be 1 or 0."
)

// SETBIT key offset value
func setbit(c *command.Call) error {
	at, mask, err := parseBitOffset(c.Args[2])
	if err != nil {
		return err
	}
	value, err := command.ParseAtLeast(c.Args[3], 0, errBitValue)
	if err != nil || value > 1 {
		return errBitValue
	}
	o, err := read(c, c.Args[1])
	if err != nil {
		return err
	}
	previous := bytesOf(o)
	wasSet := at < len(previous) && previous[at]&mask != 0
	if at >= len(previous) || wasSet != (value == 1) {
		if o, err = stringOfAtLeast(c, o, int64(at)+1); err != nil {
			return err
		}
		bytesOf(o)[at] &^= mask
		if value == 1 {
			bytesOf(o)[at] |= mask
		}
		c.DB.Changed(o)
	}
	c.Boolean(wasSet)
	return nil
}

// GETBIT key offset
func getbit(c *command.Call) error {
	at, mask, err := parseBitOffset(c.Args[2])
	if err != nil {
		return err
	}
	o, err := read(c, c.Args[1])
	switch {
	case err != nil:
		return err
	case o == nil || at >= len(bytesOf(o)):
		c.Integer(0)
	default:
		c.Integer(countByte(bytesOf(o)[at] & mask))
	}
	return nil
}

// parseBitOffset returns the byte that holds a bit, and the bit's mask there.
func parseBitOffset(arg []byte) (at int, mask byte, err error) {
	offset, err := command.ParseAtLeast(arg, 0, errBitOffset)
	if err != nil || offset/8 >= maxStringBytes {
		return 0, 0, errBitOffset
	}
	return int(offset / 8), 0x80 >> (offset % 8), nil
}

// BITCOUNT key [start end [BYTE | BIT]]
//
// As in Redis 7.2, a missing key is answered before the range is looked at.
func bitcount(c *command.Call) error {
	o, err := read(c, c.Args[1])
	if err != nil {
		return err
	}
	if o == nil {
		c.Integer(0)
		return nil
	}
	r, err := parseCountRange(c.Args[2:])
	if err != nil {
		return err
	}
	from, to := r.within(bytesOf(o))
	c.Integer(countBits(bytesOf(o), from, to))
	return nil
}

// BITPOS key bit [start [end [BYTE | BIT]]]
//
// As in Redis 7.2, a missing key is answered before the range is looked at.
func bitpos(c *command.Call) error {
	bit, err := command.ParseInt(c.Args[2])
	if err != nil {
		return err
	}
	if bit != 0 && bit != 1 {
		return errBitSought
	}
	o, err := read(c, c.Args[1])
	if err != nil {
		return err
	}
	if o == nil {
		c.Integer(-bit) // It is all zeros: a 0 is at 0, and a 1 is nowhere.
		return nil
	}
	r, err := parsePosRange(c.Args[3:])
	if err != nil {
		return err
	}
	from, to := r.within(bytesOf(o))
	pos := findBit(bytesOf(o), bit == 1, from, to)
	// Unless the caller names an end, zeros are taken to follow the string.
	if hasEnd := len(c.Args) > 4; pos < 0 && bit == 0 && !hasEnd && from < to {
		pos = to
	}
	c.Integer(pos)
	return nil
}

// A bitRange is a range as a client gives it: both bounds are included, and a
// negative one counts from the end of the string.
type bitRange struct {
	start, end int64
	unitBits   int64
}

var (
	allBits = bitRange{start: 0, end: -1, unitBits: 8}
	noBits  = bitRange{start: 1, end: 0, unitBits: 8}
)

// parseCountRange checks the start, the end and the unit, in Redis's order.
func parseCountRange(args [][]byte) (r bitRange, err error) {
	r = allBits
	if len(args) == 0 {
		return r, nil
	}
	if len(args) != 2 && len(args) != 3 {
		return r, command.ErrSyntax
	}
	if r.start, err = command.ParseInt(args[0]); err != nil {
		return r, err
	}
	if r.end, err = command.ParseInt(args[1]); err != nil {
		return r, err
	}
	// Two bounds before the string would otherwise both become its first unit.
	// BITPOS lets that happen.
	if r.start < 0 && r.end < r.start {
		return noBits, nil
	}
	if len(args) == 3 {
		r.unitBits, err = parseBitUnit(args[2])
	}
	return r, err
}

// parsePosRange checks the start, the unit and the end, in Redis's order.
func parsePosRange(args [][]byte) (r bitRange, err error) {
	r = allBits
	if len(args) > 3 {
		return r, command.ErrSyntax
	}
	if len(args) > 0 {
		r.start, err = command.ParseInt(args[0])
	}
	if err == nil && len(args) > 2 {
		r.unitBits, err = parseBitUnit(args[2])
	}
	if err == nil && len(args) > 1 {
		r.end, err = command.ParseInt(args[1])
	}
	return r, err
}

func parseBitUnit(arg []byte) (unitBits int64, err error) {
	switch {
	case command.IsWord(arg, "bit"):
		return 1, nil
	case command.IsWord(arg, "byte"):
		return 8, nil
	}
	return 0, command.ErrSyntax
}

// within returns the bits of s that r covers, from included and to excluded.
// Unlike in LRANGE, an end before the string moves to the string's first unit.
func (r bitRange) within(s []byte) (from, to int64) {
	units := int64(len(s)) * 8 / r.unitBits
	absolute := func(bound int64) int64 {
		if bound < 0 {
			return max(bound+units, 0)
		}
		return bound
	}
	first, last := absolute(r.start), min(absolute(r.end), units-1)
	if first > last {
		return 0, 0
	}
	return first * r.unitBits, (last + 1) * r.unitBits
}

func countByte(b byte) int64 { return int64(bits.OnesCount8(b)) }

// countBits returns how many of the bits in [from, to) are set.
func countBits(s []byte, from, to int64) int64 {
	if from == to {
		return 0
	}
	s = s[from/8 : (to+7)/8]
	before, after := s[0]&^(0xff>>(from%8)), s[len(s)-1]&(0x7f>>((to-1)%8))
	n := -countByte(before) - countByte(after)
	for ; len(s) >= 8; s = s[8:] {
		n += int64(bits.OnesCount64(binary.LittleEndian.Uint64(s)))
	}
	for _, b := range s {
		n += countByte(b)
	}
	return n
}

// findBit returns the first bit in [from, to) that is set, or clear, or else -1.
func findBit(s []byte, set bool, from, to int64) int64 {
	if from == to {
		return -1
	}
	var filler byte // A byte without the bit sought.
	if !set {
		filler = 0xff
	}
	s = s[:(to+7)/8]
	at := from / 8
	hits := (s[at] ^ filler) & (0xff >> (from % 8))
	if hits == 0 {
		if at += 1 + int64(leadingRun(s[at+1:], filler)); at == int64(len(s)) {
			return -1
		}
		hits = s[at] ^ filler
	}
	if pos := at*8 + int64(bits.LeadingZeros8(hits)); pos < to {
		return pos
	}
	return -1
}

// leadingRun returns how many bytes at the start of s equal b.
func leadingRun(s []byte, b byte) int {
	const blockBytes = 1024
	word, n := uint64(b)*0x0101010101010101, 0
	for n < blockBytes && len(s)-n >= 8 && binary.LittleEndian.Uint64(s[n:]) == word {
		n += 8
	}
	if n == blockBytes {
		// The first block is now a sample of the run, and bytes.Equal compares
		// the rest against it with vector instructions.
		for len(s)-n >= blockBytes && bytes.Equal(s[n:n+blockBytes], s[:blockBytes]) {
			n += blockBytes
		}
	}
	for n < len(s) && s[n] == b {
		n++
	}
	return n
}
