package members

import (
	"strconv"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/value/ordered"
)

// Scan is the handler of HSCAN, SSCAN and ZSCAN, whose syntax is
// key cursor [MATCH pattern] [COUNT count].
func Scan[V Value](parts Parts) command.Handler {
	return func(c *command.Call) error {
		cursor, err := command.ParseCursor(c.Args[2])
		if err != nil {
			return err
		}
		o, v, err := command.Read[V](c, c.Args[1])
		switch {
		case err != nil:
			return err
		case o != nil:
			return scan(c, v, cursor, Layout{Parts: parts})
		}
		c.Array(2)
		c.Bulk([]byte("0"))
		c.Array(0)
		return nil
	}
}

func scan(c *command.Call, v Value, cursor uint64, layout Layout) error {
	options, err := command.ParseScanOptions(c.Args[3:], false)
	if err != nil {
		return err
	}
	n := int64(v.Len())
	visits := min(options.Count, n)
	if err := c.CheckBrief(int(visits), v.Size()/n*visits); err != nil {
		return err
	}
	page, next := v.Scan(cursor, int(visits))
	var matches []bool
	found := 0
	for e := range page {
		match := options.Pattern.Match(e.Key)
		if matches = append(matches, match); match {
			found++
		}
	}
	if err := c.Scanned(len(matches), options.Pattern); err != nil {
		return err
	}
	matching := func(yield func(ordered.Entry) bool) {
		i := -1
		page(func(e ordered.Entry) bool { i++; return !matches[i] || yield(e) })
	}
	if err := layout.Prepare(c, found, matching); err != nil {
		return err
	}
	c.Array(2)
	c.Bulk(strconv.AppendUint(nil, next, 10))
	layout.Write(c, found, matching)
	return nil
}
