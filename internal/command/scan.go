package command

import (
	"slices"

	"github.com/raftlist/raftlist/internal/glob"
)

// ScanOptions are those of SCAN, and of the commands that scan one value.
type ScanOptions struct {
	Count   int64
	Pattern *glob.Matcher
	Type    []byte
	Typed   bool // TYPE was given.
}

// Scanned ends a scan that has visited so many keys or members. It counts the
// work, and returns an error if the pattern has given up.
func (c *Call) Scanned(visits int, pattern *glob.Matcher) error {
	const stepsPerVisit = 20
	if c.Steps += stepsPerVisit*int64(visits) + 2*pattern.Steps(); pattern.GaveUp() {
		return ErrSlowPattern
	}
	return nil
}

// ParseScanOptions parses [MATCH pattern] [COUNT count], and for a scan of keys [TYPE type].
func ParseScanOptions(args [][]byte, ofKeys bool) (o ScanOptions, err error) {
	o = ScanOptions{Count: 10, Pattern: glob.New([]byte("*"))}
	for pair := range slices.Chunk(args, 2) {
		switch {
		case len(pair) < 2:
			return o, ErrSyntax
		case IsWord(pair[0], "count"):
			if o.Count, err = ParseInt(pair[1]); err != nil {
				return o, err
			} else if o.Count < 1 {
				return o, ErrSyntax
			}
		case IsWord(pair[0], "match"):
			o.Pattern = glob.New(pair[1])
		case ofKeys && IsWord(pair[0], "type"):
			o.Type, o.Typed = pair[1], true
		default:
			return o, ErrSyntax
		}
	}
	return o, nil
}
