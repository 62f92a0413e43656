// Package sorts has SORT and SORT_RO, which read values of five types.
package sorts

import (
	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/value/list"
)

// Commands are the family's rows of the command table.
var Commands = []*command.Command{
	command.New(2, "sort", -2, command.Write|command.Grows, command.OneKey, sort).MovableKeys(sortKeys),
	command.New(2, "sort_ro", -2, command.ReadOnly, command.OneKey, sort),
}

// SORT key [BY pattern] [LIMIT offset count] [GET pattern ...] [ASC | DESC] [ALPHA] [STORE destination],
// and SORT_RO, which has no STORE.
func sort(c *command.Call) error {
	req, err := parse(c.Args, c.Command.Flags&command.Write != 0)
	if err != nil {
		return err
	}
	s := sorter{Call: c, request: req}
	defer func() { c.ChargeWork(weightOfStep * s.steps) }()
	elements, err := s.ordered()
	if err != nil {
		return err
	}
	results, bytes, err := s.project(elements)
	if err != nil {
		return err
	}
	if req.stores {
		return store(c, req.destination, results, bytes)
	}
	if err := c.CheckReply(len(results), bytes); err != nil {
		return err
	}
	c.Expect(len(results), bytes)
	c.Array(len(results))
	for _, result := range results {
		if result == nil {
			c.Null()
		} else {
			c.Bulk(result)
		}
	}
	return nil
}

func store(c *command.Call, key []byte, results [][]byte, bytes int64) error {
	if err := c.CheckReplaceable(key); err != nil {
		return err
	}
	old := c.DB.Read(key)
	if len(results) == 0 {
		if old != nil {
			c.DB.Delete(old)
		}
		c.Integer(0)
		return nil
	}
	if err := c.CheckRoom(bytes + int64(len(results)) - old.Size()); err != nil {
		return err
	}
	l := new(list.List)
	for _, result := range results {
		l.Push(list.Right, result, c.Second())
	}
	c.DB.Put(key, l, 0)
	c.Integer(int64(len(results)))
	return nil
}

type request struct {
	key           []byte
	by            *pattern // Nil to sort by the elements themselves.
	unsorted      bool     // BY has no star, so every element would weigh the same.
	offset, count int64    // A negative count is all.
	gets          []pattern
	descending    bool
	alpha         bool
	stores        bool
	destination   []byte
}

func parse(args [][]byte, mayStore bool) (req request, err error) {
	req.key, req.count = args[1], -1
	for args = args[2:]; len(args) > 0 && err == nil; args = args[1:] {
		switch word := args[0]; {
		case command.IsWord(word, "asc"), command.IsWord(word, "desc"):
			req.descending = command.IsWord(word, "desc")
		case command.IsWord(word, "alpha"):
			req.alpha = true
		case command.IsWord(word, "limit") && len(args) > 2:
			if req.offset, err = command.ParseInt(args[1]); err == nil {
				req.count, err = command.ParseInt(args[2])
			}
			args = args[2:]
		case command.IsWord(word, "store") && len(args) > 1 && mayStore:
			req.stores, req.destination, args = true, args[1], args[1:]
		case command.IsWord(word, "by") && len(args) > 1:
			req.by, args = new(parsePattern(args[1])), args[1:]
			req.unsorted = req.unsorted || !req.by.starred
		case command.IsWord(word, "get") && len(args) > 1:
			req.gets, args = append(req.gets, parsePattern(args[1])), args[1:]
		default:
			err = command.ErrSyntax
		}
	}
	return req, err
}

// window returns the positions that LIMIT selects among n, the second excluded.
func (req *request) window(n int) (from, to int) {
	from = int(min(max(req.offset, 0), int64(n)))
	if req.count < 0 {
		return from, n
	}
	return from, from + int(min(req.count, int64(n-from)))
}

// sortKeys finds the last destination, even among options that parse refuses.
func sortKeys(args [][]byte) [][]byte {
	keys := [][]byte{args[1]}
	for i := 2; i+1 < len(args); i++ {
		switch word := args[i]; {
		case command.IsWord(word, "limit"):
			i += 2
		case command.IsWord(word, "by"), command.IsWord(word, "get"):
			i++
		case command.IsWord(word, "store"):
			keys = append(keys[:1], args[i+1])
		}
	}
	return keys
}
