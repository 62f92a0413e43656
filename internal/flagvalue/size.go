package flagvalue

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// A Size is written as in redis.conf, where 1m is 1,000,000 bytes and 1mb
// is 1,048,576. General size parsers read "mb" as the former.
type Size int64

var sizeUnits = map[string]int64{
	"": 1, "b": 1,
	"k": 1e3, "kb": 1 << 10, "kib": 1 << 10,
	"m": 1e6, "mb": 1 << 20, "mib": 1 << 20,
	"g": 1e9, "gb": 1 << 30, "gib": 1 << 30,
}

// UnmarshalText parses a size.
func (s *Size) UnmarshalText(text []byte) error {
	size := strings.ToLower(strings.TrimSpace(string(text)))
	suffix := strings.TrimLeft(size, "0123456789")
	digits := strings.TrimSuffix(size, suffix)
	unit, ok := sizeUnits[strings.TrimSpace(suffix)]
	if !ok || digits == "" {
		return fmt.Errorf("%q is not a size: write a whole number and a unit, such as 64kb, 512mb or 1GiB", text)
	}
	n, err := strconv.ParseInt(digits, 10, 64)
	if err != nil || n > math.MaxInt64/unit {
		return fmt.Errorf("%q is too large", text)
	}
	*s = Size(n * unit)
	return nil
}
