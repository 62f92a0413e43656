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
