package differential

import (
	"strconv"
	"strings"
)

var (
	aFieldType = rarely(15, literal("u64", "i65", "i0", "u", "I8", "8", "u08", "i-1", ""),
		either(literal("u1", "i1", "u8", "i8", "u63", "i64", "i63"), func(d dice) request {
			return request{d.pick("i", "u") + strconv.Itoa(1+d.IntN(63))}
		}))
	aFieldOffset grammar = func(d dice) request {
		return request{d.pick("", "", "#") + rarely(20, notAnInteger, between(-1, 70))(d)[0]}
	}
	aField       = inOrder(aFieldType, aFieldOffset)
	aFieldRead   = inOrder(keyword("GET"), aField)
	aFieldChange = either(
		inOrder(keyword("SET", "INCRBY"), aField, rarely(3, anExtreme, anInteger)),
		inOrder(keyword("OVERFLOW"), keyword("WRAP", "SAT", "FAIL")))

	// Strings of few letters have many common subsequences to choose from.
	aText = glued(0, 150, []string{"a", "b", "c", "ab", "\x00"})
)

var stringGenerators = []generator{
	{"SUBSTR", 15, inOrder(aStringKey, aBitIndex, aBitIndex)},
	{"BITFIELD", 100, inOrder(aStringKey, repeated(0, 5, rarely(4, aFieldRead, aFieldChange)))},
	{"BITFIELD_RO", 25, inOrder(aStringKey, repeated(0, 3, rarely(10, aFieldChange, aFieldRead)))},
	{"SET", 20, inOrder(aStringKey, aText)},
	{"LCS", 40, inOrder(aStringKey, aStringKey, anyOptions(keyword("IDX", "IDX", "LEN", "WITHMATCHLEN"), inOrder(keyword("MINMATCHLEN"), aCount)))},
}

// growsAField reports whether r may name a field far into a string.
func (r request) growsAField() bool {
	for i := 3; i < len(r) && r.is("BITFIELD"); i++ {
		afterType := strings.HasPrefix(r[i-1], "i") || strings.HasPrefix(r[i-1], "u")
		if offset, err := strconv.Atoi(r[i]); afterType && err == nil && offset > 1<<20 && offset < 1<<32 {
			return true
		}
	}
	return false
}
