package strs

import (
	"bytes"
	"slices"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/resp"
)

const (
	errFieldType    command.Error = "ERR Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but i64 is."
	errOverflowType command.Error = "ERR Invalid OVERFLOW type specified"
	errOnlyGet      command.Error = "ERR BITFIELD_RO only supports the GET subcommand"
)

// BITFIELD key [GET type offset | SET type offset value | INCRBY type offset increment | OVERFLOW WRAP | SAT | FAIL ...],
// and BITFIELD_RO, which has only GET.
func bitfield(c *command.Call) error {
	ops, size, err := parseFieldOps(c.Args[2:])
	if err != nil {
		return err
	}
	if size > 0 && c.Command.Flags&command.Write == 0 {
		return errOnlyGet
	}
	o, err := read(c, c.Args[1])
	if err != nil {
		return err
	}
	// As in Redis, the string grows even for a write that then fails.
	grows, revision, changed := size > int64(len(bytesOf(o))), c.DB.RevisionOf(c.Args[1]), false
	if size > 0 {
		if o, err = stringOfAtLeast(c, o, size); err != nil {
			return err
		}
	}
	c.Array(len(ops))
	for _, op := range ops {
		old := op.get(bytesOf(o))
		result, ok := op.apply(old)
		switch {
		case !ok:
			c.Null()
			continue
		case op.verb == fieldIncrement:
			c.Integer(result)
		default:
			c.Integer(old)
		}
		if result != old || grows && op.verb != fieldGet {
			op.set(bytesOf(o), result)
			changed = true
		}
	}
	if changed {
		c.DB.Changed(o)
	} else if grows {
		c.DB.ChangedUnwatched(o, revision)
	}
	return nil
}

type (
	fieldVerb uint8
	overflow  uint8
)

const (
	fieldGet fieldVerb = iota
	fieldSet
	fieldIncrement
)

const (
	overflowWrap overflow = iota
	overflowSaturate
	overflowFail
)

// These name the verbs and the ways of overflowing, in the order of their values.
var (
	fieldVerbs = []string{"get", "set", "incrby"}
	overflows  = []string{"wrap", "sat", "fail"}
)

func wordIndex(arg []byte, words []string) int {
	return slices.IndexFunc(words, func(word string) bool { return command.IsWord(arg, word) })
}

// A fieldOp is one GET, SET or INCRBY.
type fieldOp struct {
	field
	verb     fieldVerb
	overflow overflow
	operand  int64
}

// parseFieldOps also returns how many bytes the string needs for the writes, if there are any.
func parseFieldOps(args [][]byte) (ops []fieldOp, size int64, err error) {
	mode := overflowWrap
	for len(args) > 0 {
		if len(args) > 1 && command.IsWord(args[0], "overflow") {
			i := wordIndex(args[1], overflows)
			if i < 0 {
				return nil, 0, errOverflowType
			}
			mode, args = overflow(i), args[2:]
			continue
		}
		verb := wordIndex(args[0], fieldVerbs)
		op, taken := fieldOp{verb: fieldVerb(verb), overflow: mode}, 4
		if op.verb == fieldGet {
			taken = 3
		}
		if verb < 0 || len(args) < taken {
			return nil, 0, command.ErrSyntax
		}
		if op.field, err = parseField(args[1], args[2]); err == nil && op.verb != fieldGet {
			op.operand, err = command.ParseInt(args[3])
			size = max(size, (op.offset+op.bits+7)/8)
		}
		if err != nil {
			return nil, 0, err
		}
		ops, args = append(ops, op), args[taken:]
	}
	return ops, size, nil
}

// apply returns what the field holds after op, or false if op overflows and so fails.
func (op *fieldOp) apply(old int64) (result int64, ok bool) {
	low, high := op.bounds()
	var above, below bool
	switch n := op.operand; op.verb {
	case fieldGet:
		return old, true
	case fieldSet:
		// Redis reads a negative value for an unsigned field as a very large one. It
		// does the same for a narrow field if the distance to its top overflows.
		result, above, below = n, n > high || n < 0 && (!op.signed || op.bits < 64 && high-n < 0), n < low
	case fieldIncrement:
		// The distance to either bound fits a uint64, whatever the width.
		result, above, below = old+n, n > 0 && uint64(n) > uint64(high-old), n < 0 && uint64(-n) > uint64(old-low)
	}
	switch {
	case !above && !below || op.overflow == overflowWrap:
		return op.truncate(uint64(result)), true
	case above:
		return high, op.overflow == overflowSaturate
	}
	return low, op.overflow == overflowSaturate
}

// A field is an integer within a string, its most significant bit first.
type field struct {
	offset, bits int64
	signed       bool
}

func parseField(kind, offset []byte) (f field, err error) {
	width, unsigned := bytes.CutPrefix(kind, []byte{'u'})
	if !unsigned {
		width, f.signed = bytes.CutPrefix(kind, []byte{'i'})
	}
	f.bits, _ = resp.ParseInt(width)
	if fits := f.signed && f.bits <= 64 || unsigned && f.bits <= 63; f.bits < 1 || !fits {
		return f, errFieldType
	}
	const maxBits = 8 * maxStringBytes
	number, inFields := bytes.CutPrefix(offset, []byte{'#'})
	if f.offset, err = command.ParseAtLeast(number, 0, errBitOffset); inFields {
		f.offset = min(f.offset, maxBits) * f.bits
	}
	if f.offset >= maxBits {
		err = errBitOffset
	}
	return f, err
}

func (f field) bounds() (low, high int64) {
	if f.signed {
		low = -1 << (f.bits - 1)
		return low, ^low
	}
	return 0, ^(-1 << f.bits)
}

// truncate returns the field's reading of the lowest bits of n.
func (f field) truncate(n uint64) int64 {
	spare := 64 - f.bits
	if f.signed {
		return int64(n<<spare) >> spare
	}
	return int64(n << spare >> spare)
}

// get takes zeros to follow the string.
func (f field) get(s []byte) int64 {
	var n uint64
	for bit := f.offset; bit < f.offset+f.bits; bit++ {
		if n <<= 1; bit/8 < int64(len(s)) {
			n |= uint64(s[bit/8] >> (7 - bit%8) & 1)
		}
	}
	return f.truncate(n)
}

func (f field) set(s []byte, n int64) {
	for bit := f.offset + f.bits - 1; bit >= f.offset; bit, n = bit-1, n>>1 {
		shift := 7 - bit%8
		s[bit/8] = s[bit/8]&^(1<<shift) | byte(n&1)<<shift
	}
}
