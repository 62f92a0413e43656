package lists

import (
	"bytes"
	"slices"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/value/list"
)

// LMOVEM source destination LEFT | RIGHT LEFT | RIGHT [COUNT | EXACTLY n OBO | BULK]
func lmovem(c *command.Call) error {
	m, err := parseMoveMany(c.Args, c.Args[5:])
	if err != nil {
		return err
	}
	served, err := m.try(c)
	if !served && err == nil {
		c.NullArray()
	}
	return err
}

// BLMOVEM source destination LEFT | RIGHT LEFT | RIGHT timeout [COUNT | EXACTLY n OBO | BULK]
func blmovem(c *command.Call) error {
	m, err := parseMoveMany(c.Args, c.Args[6:])
	if err != nil {
		return err
	}
	if err := c.CheckTimeout(c.Args[5]); err != nil {
		return err
	}
	if served, err := m.try(c); served || err != nil {
		return err
	}
	return command.ErrWouldBlock
}

func blmovemWait(args [][]byte) (command.Wait, error) {
	m, err := parseMoveMany(args, args[6:])
	timeoutMs, _ := command.ParseTimeout(args[5]) // With a bad one, the command has not blocked.
	return command.Wait{Keys: m.keys, Type: list.TypeName, TimeoutMs: timeoutMs}, err
}

// A moveMany moves up to count elements, or with exactly, that many or none.
type moveMany struct {
	popRequest
	exactly  bool
	oneByOne bool // Otherwise the elements keep their order.
}

func parseMoveMany(args, options [][]byte) (m moveMany, err error) {
	m.popRequest, err = parseMove(args)
	if m.count = 1; err != nil || len(options) == 0 {
		return m, err
	}
	m.exactly = command.IsWord(options[0], "exactly")
	if len(options) != 3 || !m.exactly && !command.IsWord(options[0], "count") {
		return m, command.ErrSyntax
	}
	if m.count, err = command.ParseAtLeast(options[1], 1, command.ErrPopCount); err != nil {
		return m, err
	}
	if m.oneByOne = command.IsWord(options[2], "obo"); !m.oneByOne && !command.IsWord(options[2], "bulk") {
		return m, command.ErrSyntax
	}
	return m, nil
}

// try carries out m and replies with the elements as they then stand in the
// destination, unless the source has too few. As in Redis, all are popped before
// any is pushed, which shows in a move within one list.
func (m *moveMany) try(c *command.Call) (served bool, err error) {
	source, err := read(c, m.keys[0])
	if source == nil || m.exactly && listLen(source) < m.count {
		return false, err
	}
	source = c.DB.Write(source) // First, so that a move within one list finds the same copy twice.
	target, _, err := command.Read[*list.List](c, m.destination)
	if err == nil && target == nil {
		err = c.CheckNewKey(m.destination)
	}
	if err != nil {
		return false, err
	}
	moved, err := m.pop(c, listOf(source))
	if err != nil {
		return false, err
	}
	if m.from == m.to && !m.oneByOne {
		slices.Reverse(moved)
	}
	target, to := command.EditOrCreate[list.List](c, m.destination, target)
	for _, element := range moved {
		to.Push(m.to, element, c.Second())
	}
	c.DB.Changed(target)
	c.DB.Changed(source)

	if m.to == list.Left {
		slices.Reverse(moved)
	}
	c.Array(len(moved))
	for _, element := range moved {
		c.Bulk(element)
	}
	return true, nil
}

// pop takes the elements out of source. COUNT settles for those that fit a reply.
func (m *moveMany) pop(c *command.Call, source *list.List) (popped [][]byte, err error) {
	n, size := 0, int64(0)
	source.Walk(m.from, func(_ int, element []byte) bool {
		size += int64(len(element))
		if err = c.CheckReply(n+1, size); err == nil {
			n++
		}
		return err == nil && int64(n) < m.count
	})
	if err != nil && (m.exactly || n == 0) {
		return nil, err
	}
	popped = make([][]byte, n)
	for i := range popped {
		element, _ := source.Pop(m.from)
		popped[i] = bytes.Clone(element)
	}
	return popped, nil
}
