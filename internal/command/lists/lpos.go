package lists

import (
	"bytes"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/value/list"
)

const (
	errRankZero command.Error = "ERR RANK can't be zero: use 1 to start from the first match, " +
		"2 from the second ... or use negative to start from the end of the list"
	errCountNegative  command.Error = "ERR COUNT can't be negative"
	errMaxLenNegative command.Error = "ERR MAXLEN can't be negative"
)

// A search is LPOS's options.
type search struct {
	from    list.End
	rank    int64 // The first match to report, from 1.
	count   int64 // How many matches to report; 0 is all.
	maxLen  int64 // How many elements to compare; 0 is all.
	asArray bool
}

// LPOS key element [RANK rank] [COUNT count] [MAXLEN len]
func lpos(c *command.Call) error {
	s, err := parseSearch(c.Args[3:])
	if err != nil {
		return err
	}
	o, err := read(c, c.Args[1])
	if err != nil {
		return err
	}
	if most := c.ReplyRoom()/command.ValueWeight + 1; s.count == 0 || s.count > most {
		s.count = most // That many are refused, so there is no need to find more.
	}
	var few [16]int
	matches := few[:0]
	if o != nil {
		matches = s.appendMatches(matches, listOf(o), c.Args[2])
	}
	if err := c.CheckReply(len(matches), 0); err != nil {
		return err
	}
	if s.asArray {
		c.Array(len(matches))
	} else if len(matches) == 0 {
		c.Null()
	}
	for _, index := range matches {
		c.Integer(int64(index))
	}
	return nil
}

func parseSearch(options [][]byte) (search, error) {
	s := search{rank: 1, count: 1}
	for ; len(options) > 0; options = options[2:] {
		var err error
		switch name := options[0]; {
		case len(options) == 1:
			err = command.ErrSyntax
		case command.IsWord(name, "rank"):
			if s.rank, s.from, err = parseDirected(options[1]); err == nil && s.rank == 0 {
				err = errRankZero
			}
		case command.IsWord(name, "count"):
			s.count, err = command.ParseAtLeast(options[1], 0, errCountNegative)
			s.asArray = true
		case command.IsWord(name, "maxlen"):
			s.maxLen, err = command.ParseAtLeast(options[1], 0, errMaxLenNegative)
		default:
			err = command.ErrSyntax
		}
		if err != nil {
			return search{}, err
		}
	}
	return s, nil
}

// appendMatches appends to the empty matches the indexes that s selects.
func (s search) appendMatches(matches []int, l *list.List, want []byte) []int {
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
	l.Walk(s.from, visit)
	return matches
}
