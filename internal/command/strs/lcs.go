package strs

import (
	"math/bits"
	"slices"

	"github.com/raftlist/raftlist/internal/command"
)

const (
	errLCSType    command.Error = "ERR The specified keys must contain string values"
	errLCSOptions command.Error = "ERR If you want both the length and indexes, please just use IDX."
	errLCSTooLong command.Error = "ERR Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len"

	// maxLCSCells is Redis's limit on the table of lengths. maxLCSWords bounds the
	// memory of ours, which has a word for each byte of the first string at least.
	maxLCSCells = 128 << 20
	maxLCSWords = 4_000_000
)

// LCS key1 key2 [LEN] [IDX] [MINMATCHLEN length] [WITHMATCHLEN]
func lcs(c *command.Call) error {
	var texts [2][]byte
	for i := range texts {
		o, err := read(c, c.Args[1+i])
		if err != nil {
			return errLCSType
		}
		texts[i] = bytesOf(o)
	}
	a, b := texts[0], texts[1]
	options, err := parseLCS(c.Args[3:])
	if err != nil {
		return err
	}
	words := lcsWords(len(a), len(b))
	if int64(len(a)+1)*int64(len(b)+1) > maxLCSCells || words > maxLCSWords {
		return errLCSTooLong
	}
	if err := c.CheckBrief(0, 8*words); err != nil {
		return err
	}
	c.ChargeWork(words)
	matches := commonRuns(a, b)
	var common []byte
	for _, m := range slices.Backward(matches) {
		common = append(common, a[m.a:m.a+m.length]...)
	}
	switch {
	case options.indexes:
		c.Map(2)
		c.Bulk([]byte("matches"))
		options.replyMatches(c, matches)
		c.Field("len", int64(len(common)))
	case options.length:
		c.Integer(int64(len(common)))
	default:
		c.Bulk(common)
	}
	return nil
}

type lcsOptions struct {
	length, indexes, withLengths bool
	minLength                    int64
}

func parseLCS(args [][]byte) (o lcsOptions, err error) {
	for ; len(args) > 0; args = args[1:] {
		switch {
		case command.IsWord(args[0], "len"):
			o.length = true
		case command.IsWord(args[0], "idx"):
			o.indexes = true
		case command.IsWord(args[0], "withmatchlen"):
			o.withLengths = true
		case command.IsWord(args[0], "minmatchlen") && len(args) > 1:
			args = args[1:]
			if o.minLength, err = command.ParseInt(args[0]); err != nil {
				return o, err
			}
		default:
			return o, command.ErrSyntax
		}
	}
	if o.length && o.indexes {
		return o, errLCSOptions
	}
	return o, nil
}

func (o lcsOptions) replyMatches(c *command.Call, matches []match) {
	matches = slices.DeleteFunc(matches, func(m match) bool { return int64(m.length) < o.minLength })
	c.Array(len(matches))
	for _, m := range matches {
		if o.withLengths {
			c.Array(3)
		} else {
			c.Array(2)
		}
		for _, start := range [...]int{m.a, m.b} {
			c.Array(2)
			c.Integer(int64(start))
			c.Integer(int64(start + m.length - 1))
		}
		if o.withLengths {
			c.Integer(int64(m.length))
		}
	}
}

// A match is a run of bytes that begins at a in one string, and at b in the other.
type match struct{ a, b, length int }

// lcsWords returns how many words [commonRuns] needs for strings of these lengths.
func lcsWords(a, b int) int64 {
	if a == 0 {
		return 0
	}
	return int64(a+1+256) * int64((b+63)/64)
}

// commonRuns returns a longest common subsequence as runs, the last first. Of
// several that are equally long, it finds the one that Redis does.
//
// Neighbours in the usual table of lengths differ by 0 or 1, so a bit holds a
// cell and one addition fills 64 (Hyyrö, "Bit-parallel LCS-length computation
// revisited"). Bit j of row i is clear if a[:i] has more in common with b[:j+1]
// than with b[:j].
func commonRuns(a, b []byte) (matches []match) {
	if len(a) == 0 || len(b) == 0 {
		return nil
	}
	width := (len(b) + 63) / 64
	positions, table := make([]uint64, 256*width), make([]uint64, (len(a)+1)*width)
	for j, letter := range b {
		positions[int(letter)*width+j/64] |= 1 << (j % 64)
	}
	for w := range width {
		table[w] = ^uint64(0)
	}
	for i, letter := range a {
		above, row := table[i*width:], table[(i+1)*width:]
		var sum, carry uint64
		for w, equal := range positions[int(letter)*width:][:width] {
			sum, carry = bits.Add64(above[w], above[w]&equal, carry)
			row[w] = sum | above[w]&^equal
		}
	}

	for i, j := len(a)-1, len(b)-1; i >= 0 && j >= 0; {
		switch last := len(matches) - 1; {
		case a[i] != b[j] && table[(i+1)*width+j/64]>>(j%64)&1 == 0:
			i--
		case a[i] != b[j]:
			j--
		case last >= 0 && matches[last].a == i+1 && matches[last].b == j+1:
			matches[last] = match{i, j, matches[last].length + 1}
			i, j = i-1, j-1
		default:
			matches = append(matches, match{i, j, 1})
			i, j = i-1, j-1
		}
	}
	return matches
}
