package differential

import (
	"slices"
	"strconv"
	"strings"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// agree reports whether two replies to r say the same. Most must be equal byte
// for byte. The exceptions depend on a clock, on chance or on a hash function.
func agree(r request, want, got string) bool {
	if want = asInRedis72.Replace(want); want == got || want[0] != got[0] || want[0] == '-' {
		return want == got
	}
	switch strings.ToUpper(r[0]) {
	case "TTL":
		return near(want, got, 60)
	case "PTTL":
		return near(want, got, 60_000)
	case "KEYS", "PUBSUB":
		return slices.Equal(slices.Sorted(slices.Values(tc.Elements(want))), slices.Sorted(slices.Values(tc.Elements(got))))
	case "RANDOMKEY", "MEMORY":
		return want[1] != '-' && got[1] != '-' // Neither is a null.
	case "SCAN", "TIME": // compareScan judges whole iterations.
		return slices.EqualFunc(tc.Elements(want), tc.Elements(got), sameType)
	case "XINFO", "XTRIM":
		return agreeOnStreams(r, want, got)
	case "HELLO":
		return sameGreeting(tc.Elements(want), tc.Elements(got))
	}
	return agreeOnMembers(r, want, got)
}

func sameType(a, b string) bool { return a[0] == b[0] }

// near compares times to live. The negative ones are codes, not times.
func near(want, got string, tolerance int64) bool {
	a, errA := strconv.ParseInt(strings.Trim(want, ":\r\n"), 10, 64)
	b, errB := strconv.ParseInt(strings.Trim(got, ":\r\n"), 10, 64)
	return errA == nil && errB == nil && min(a, b) >= 0 && max(a, b)-min(a, b) <= tolerance
}

func sameGreeting(want, got []string) bool {
	if !slices.EqualFunc(want, got, sameType) {
		return false
	}
	for i := 0; i < len(want); i += 2 {
		varies := slices.Contains([]string{"version", "id", "role"}, tc.Payload(want[i]))
		if want[i] != got[i] || !varies && want[i+1] != got[i+1] {
			return false
		}
	}
	return true
}
