package fsm

import (
	"bytes"

	"github.com/raftlist/raftlist/internal/packed"
)

const (
	errRankZero replyError = "ERR RANK can't be zero: use 1 to start from the first match, " +
		"2 from the second ... or use negative to start from the end of the list"
	errCountNegative  replyError = "ERR COUNT can't be negative"
	errMaxLenNegative replyError = "ERR MAXLEN can't be negative"
)

// A search is LPOS's options.
type search struct {
	from    end
	rank    int64 // The first match to report, from 1.
	count   int64 // How many matches to report; 0 is all.
	maxLen  int64 // How many elements to compare; 0 is all.
	asArray bool
}

// LPOS key element [RANK rank] [COUNT count] [MAXLEN len]
func lpos(c *call) error {
	s, err := parseSearch(c.args[3:])
	if err != nil {
		return err
	}
	o, err := c.db.readAs(c.args[1], kindList)
	if err != nil {
		return err
	}
	var few [16]int
	matches := few[:0]
	if o != nil {
		matches = s.appendMatches(matches, o.list, c.args[2])
	}
	if s.asArray {
		c.array(len(matches))
	} else if len(matches) == 0 {
		c.null()
	}
	for _, index := range matches {
		c.integer(int64(index))
	}
	return nil
}

func parseSearch(options [][]byte) (search, error) {
	s := search{rank: 1, count: 1}
	for ; len(options) > 0; options = options[2:] {
		var err error
		switch name := options[0]; {
		case len(options) == 1:
			err = errSyntax
		case isWord(name, "rank"):
			if s.rank, s.from, err = parseDirected(options[1]); err == nil && s.rank == 0 {
				err = errRankZero
			}
		case isWord(name, "count"):
			s.count, err = parseAtLeast(options[1], 0, errCountNegative)
			s.asArray = true
		case isWord(name, "maxlen"):
			s.maxLen, err = parseAtLeast(options[1], 0, errMaxLenNegative)
		default:
			err = errSyntax
		}
		if err != nil {
			return search{}, err
		}
	}
	return s, nil
}

// appendMatches appends to the empty matches the indexes that s selects.
func (s search) appendMatches(matches []int, l *packed.List, want []byte) []int {
	var compared, seen int64
	visit := func(index int, element []byte) bool {
		if bytes.Equal(element, want) {
			if seen++; seen >= s.rank {
				matches = append(matches, index)
				if int64(len(matches)) == s.count {
					return false
				}
			}
		}
		compared++
		return compared != s.maxLen
	}
	if s.from == left {
		l.Forward(0)(visit)
	} else {
		l.Backward(l.Len() - 1)(visit)
	}
	return matches
}
