package streams

import (
	"math"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/value/stream"
)

const errNoGroups command.Error = "ERR raftlist has no consumer groups; use a list with Q.RESERVE and Q.ACK"

// XINFO STREAM key [FULL [COUNT count]], and GROUPS, of which a stream has none.
func xinfo(c *command.Call) error {
	groups := command.IsWord(c.Args[1], "groups")
	switch {
	case command.IsWord(c.Args[1], "help"):
		return c.Help(
			"XINFO STREAM <key> [FULL [COUNT <count>]]: the stream's length, its IDs and some of its entries.",
			"XINFO GROUPS <key>: nothing, since there are no consumer groups.")
	case command.IsWord(c.Args[1], "consumers"):
		return errNoGroups
	case groups && len(c.Args) != 3:
		return command.ArityError("xinfo|groups")
	case !groups && !command.IsWord(c.Args[1], "stream"):
		return c.UnknownSubcommand()
	case len(c.Args) < 3:
		return command.ArityError("xinfo|stream")
	}
	switch _, s, err := command.Read[*stream.Stream](c, c.Args[2]); {
	case err != nil:
		return err
	case s == nil:
		return command.ErrNoSuchKey
	case groups:
		c.Array(0)
		return nil
	case len(c.Args) == 3:
		return replyInfo(c, s)
	default:
		return replyFullInfo(c, s)
	}
}

func replyInfo(c *command.Call, s *stream.Stream) error {
	var size replySize
	for _, reversed := range []bool{false, true} {
		if err := size.add(c, &selection{stream: s, last: stream.MaxID, limit: 1, reversed: reversed}); err != nil {
			return err
		}
	}
	replyCounters(c, s, 3)
	c.Field("groups", 0)
	edge := func(name string, find func() (stream.Entry, bool)) {
		c.Bulk([]byte(name))
		if e, ok := find(); ok {
			replyEntry(c, e)
		} else {
			c.Null()
		}
	}
	edge("first-entry", s.First)
	edge("last-entry", s.Last)
	return nil
}

func replyFullInfo(c *command.Call, s *stream.Stream) error {
	const defaultCount = 10
	sel, options := selection{stream: s, last: stream.MaxID, limit: defaultCount}, c.Args[4:]
	counted := len(options) == 2 && command.IsWord(options[0], "count")
	if !command.IsWord(c.Args[3], "full") || len(options) > 0 && !counted {
		return c.SubcommandSyntax()
	}
	if counted {
		switch count, err := command.ParseInt(options[1]); {
		case err != nil:
			return err
		case count == 0:
			sel.limit = math.MaxInt64
		case count > 0:
			sel.limit = count
		}
	}
	var size replySize
	if err := size.add(c, &sel); err != nil {
		return err
	}
	size.expect(c)
	replyCounters(c, s, 2)
	c.Bulk([]byte("entries"))
	sel.reply(c)
	c.Bulk([]byte("groups"))
	c.Array(0)
	return nil
}

// replyCounters starts the map that both forms give, to which so many more pairs will be added.
func replyCounters(c *command.Call, s *stream.Stream, more int) {
	id := func(name string, id stream.ID) {
		c.Bulk([]byte(name))
		replyID(c, id)
	}
	first, _ := s.First()
	c.Map(7 + more)
	c.Field("length", int64(s.Len()))
	// Clients expect these two. Blocks stand for the keys of Redis's tree.
	c.Field("radix-tree-keys", int64(s.Blocks()))
	c.Field("radix-tree-nodes", int64(s.Blocks()+1))
	id("last-generated-id", s.LastID)
	id("max-deleted-entry-id", s.MaxDeleted)
	c.Field("entries-added", int64(s.Added))
	id("recorded-first-entry-id", first.ID)
}
