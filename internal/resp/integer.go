package resp

import "math"

// maxDigits is the length of the largest int64. A uint64 holds any number of
// that many digits, so ParseInt needs no overflow check as it goes.
const maxDigits = 19

// ParseInt parses a decimal integer as strictly as Redis does: only the one
// canonical spelling of an int64 passes, so "+1", "01", "-0" and " 1" do not.
func ParseInt(b []byte) (int64, bool) {
	if len(b) == 1 && b[0] == '0' {
		return 0, true
	}
	negative := len(b) > 0 && b[0] == '-'
	if negative {
		b = b[1:]
	}
	if len(b) == 0 || len(b) > maxDigits || b[0] == '0' {
		return 0, false
	}
	var n uint64
	for _, c := range b {
		if c < '0' || c > '9' {
			return 0, false
		}
		n = n*10 + uint64(c-'0')
	}
	switch {
	case n <= math.MaxInt64 && negative:
		return -int64(n), true
	case n <= math.MaxInt64:
		return int64(n), true
	case n == -math.MinInt64 && negative:
		return math.MinInt64, true
	}
	return 0, false
}
