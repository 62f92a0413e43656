package streams

import (
	"math"
	"slices"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/value/stream"
)

const (
	errTimeout    command.Error = "ERR timeout is not an integer or out of range"
	errUnbalanced command.Error = "ERR Unbalanced 'xread' list of streams: for each stream key an ID or '$' must be specified."
	errGroup      command.Error = "ERR The GROUP option is only supported by XREADGROUP. You called XREAD instead."
	errNoAck      command.Error = "ERR The NOACK option is only supported by XREADGROUP. You called XREAD instead."
	errGroupID    command.Error = "ERR The > ID can be specified only when calling XREADGROUP using the GROUP <group> <consumer> option."
)

// latest stands for the ID that a stream has when XREAD arrives.
const latest = "$"

// XREAD [COUNT count] [BLOCK ms] STREAMS key [key ...] id [id ...]
func xread(c *command.Call) error {
	req, err := parseRead(c.Args)
	if err != nil {
		return err
	}
	if err := c.CheckTimeoutMs(req.timeoutMs); err != nil {
		return err
	}
	sources := make([]source, len(req.keys))
	for i, key := range req.keys {
		if sources[i], err = readSource(c, key, req.ids[i]); err != nil {
			return err
		}
	}
	switch served, err := replyNews(c, sources, req.count); {
	case served || err != nil:
		return err
	case !req.blocks:
		c.NullArray()
		return nil
	}
	if !slices.ContainsFunc(req.ids, func(id []byte) bool { return string(id) == latest }) {
		return command.ErrWouldBlock
	}
	// A waiter's command runs again, and is sent again after a failover. What
	// was added in between must be news to it.
	restated := slices.Clone(c.Args[:len(c.Args)-len(sources)])
	for _, s := range sources {
		restated = append(restated, s.seen.Append(nil))
	}
	return c.BlockAs(restated)
}

// A source is one of the streams that XREAD names.
type source struct {
	key  []byte
	seen stream.ID
	news selection // Its stream is nil if the key is missing.
}

func readSource(c *command.Call, key, id []byte) (s source, err error) {
	s.key = key
	switch _, s.news.stream, err = command.Read[*stream.Stream](c, key); {
	case err != nil:
	case string(id) == ">":
		err = errGroupID
	case string(id) != latest:
		s.seen, err = parseID(id, 0)
	case s.news.stream != nil:
		s.seen = s.news.stream.LastID
	}
	return s, err
}

// replyNews replies with the entries that have not been seen, if there are any.
func replyNews(c *command.Call, sources []source, count int64) (served bool, err error) {
	var size replySize
	var fresh []*source
	for i := range sources {
		s := &sources[i]
		if s.news.stream == nil || !s.seen.Less(s.news.stream.LastID) {
			continue
		}
		s.news.first, _ = s.seen.Next()
		s.news.last, s.news.limit = stream.MaxID, count
		if err := size.add(c, &s.news); err != nil {
			return false, err
		}
		if s.news.count > 0 {
			fresh = append(fresh, s)
		}
	}
	if len(fresh) == 0 {
		return false, nil
	}
	if size.expect(c); c.RESP3() {
		c.Map(len(fresh))
	} else {
		c.Array(len(fresh))
	}
	for _, s := range fresh {
		if !c.RESP3() {
			c.Array(2)
		}
		c.Bulk(s.key)
		s.news.reply(c)
	}
	return true, nil
}

type readRequest struct {
	keys, ids [][]byte
	count     int64
	blocks    bool
	timeoutMs int64
}

func parseRead(args [][]byte) (req readRequest, err error) {
	req.count = math.MaxInt64
	for args = args[1:]; len(args) > 1 && !command.IsWord(args[0], "streams"); args = args[2:] {
		if err := req.parseOption(args); err != nil {
			return req, err
		}
	}
	switch {
	case len(args) == 1 && command.IsWord(args[0], "noack"):
		return req, errNoAck
	case len(args) < 2:
		return req, command.ErrSyntax
	case len(args)%2 == 0:
		return req, errUnbalanced
	}
	req.keys, req.ids = args[1:1+len(args)/2], args[1+len(args)/2:]
	return req, nil
}

// parseOption reads the option that is the first of two or more arguments.
func (req *readRequest) parseOption(args [][]byte) (err error) {
	switch {
	case command.IsWord(args[0], "count"):
		if req.count, err = command.ParseInt(args[1]); req.count <= 0 {
			req.count = math.MaxInt64
		}
		return err
	case command.IsWord(args[0], "block"):
		req.blocks = true
		if req.timeoutMs, err = command.ParseInt(args[1]); err != nil {
			return errTimeout
		} else if req.timeoutMs < 0 {
			return command.ErrTimeoutNegative
		}
		return nil
	case command.IsWord(args[0], "group") && len(args) > 2:
		return errGroup
	case command.IsWord(args[0], "noack"):
		return errNoAck
	}
	return command.ErrSyntax
}

func xreadWait(args [][]byte) (command.Wait, error) {
	req, err := parseRead(args)
	if err == nil && !req.blocks {
		err = command.ErrSyntax
	}
	return command.Wait{Keys: req.keys, Type: stream.Type.Name, TimeoutMs: req.timeoutMs}, err
}

// xreadKeys takes the first half of what follows STREAMS, whatever precedes it.
func xreadKeys(args [][]byte) [][]byte {
	for i, arg := range args {
		if command.IsWord(arg, "streams") {
			rest := args[i+1:]
			return rest[:len(rest)/2]
		}
	}
	return nil
}
