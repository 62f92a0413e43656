package streams

import (
	"slices"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/value/stream"
)

const (
	errMaxLen        command.Error = "ERR The MAXLEN argument must be >= 0."
	errLimit         command.Error = "ERR The LIMIT argument must be >= 0."
	errTwoStrategies command.Error = "ERR syntax error, MAXLEN and MINID options at the same time are not compatible"
	errNoStrategy    command.Error = "ERR syntax error, XTRIM must be called with a trimming strategy"
	errLimitAlone    command.Error = "ERR syntax error, LIMIT cannot be used without specifying a trimming strategy"
	errLimitExact    command.Error = "ERR syntax error, LIMIT cannot be used without the special ~ option"

	// defaultLimit is the most entries that an approximate trim removes, as in Redis.
	defaultLimit = 10_000
)

// XDEL key id [id ...]
func xdel(c *command.Call) error {
	o, s, err := command.Read[*stream.Stream](c, c.Args[1])
	if err != nil {
		return err
	}
	if o == nil {
		c.Integer(0)
		return nil
	}
	ids := make([]stream.ID, len(c.Args)-2)
	for i, arg := range c.Args[2:] {
		if ids[i], err = parseID(arg, 0); err != nil {
			return err
		}
	}
	before := s.Len()
	if first := slices.IndexFunc(ids, s.Has); first >= 0 {
		o, s = command.Edit[*stream.Stream](c, o)
		for _, id := range ids[first:] {
			s.Delete(id)
		}
		c.DB.Changed(o)
	}
	c.Integer(int64(before - s.Len()))
	return nil
}

// XTRIM key MAXLEN | MINID [= | ~] threshold [LIMIT count]
func xtrim(c *command.Call) error {
	trim, err := parseTrim(c.Args[2:])
	if err != nil {
		return err
	}
	o, s, err := command.Read[*stream.Stream](c, c.Args[1])
	if err != nil {
		return err
	}
	removed := 0
	if o != nil && s.Trims(trim) {
		o, s = command.Edit[*stream.Stream](c, o)
		removed = s.Trim(trim)
		c.DB.Changed(o)
	}
	c.Integer(int64(removed))
	return nil
}

func parseTrim(args [][]byte) (stream.Trim, error) {
	var t trimOptions
	for len(args) > 0 {
		taken, err := t.parse(args)
		if err != nil {
			return t.Trim, err
		}
		if taken == 0 {
			return t.Trim, command.ErrSyntax
		}
		args = args[taken:]
	}
	if !t.given && t.Limit == 0 {
		return t.Trim, errNoStrategy
	}
	err := t.finish()
	return t.Trim, err
}

// trimOptions are those that XADD and XTRIM share.
type trimOptions struct {
	stream.Trim
	given, limitGiven bool
}

// parse returns how many of args it has taken, which is none unless they begin
// with one of the options.
func (t *trimOptions) parse(args [][]byte) (taken int, err error) {
	if len(args) < 2 {
		return 0, nil
	}
	if command.IsWord(args[0], "limit") {
		t.Limit, err = parseNotNegative(args[1], errLimit)
		t.limitGiven = true
		return 2, err
	}
	byID := command.IsWord(args[0], "minid")
	switch {
	case !byID && !command.IsWord(args[0], "maxlen"):
		return 0, nil
	case t.given:
		return 0, errTwoStrategies
	}
	t.given, t.ByID, taken = true, byID, 2
	if mark := string(args[1]); len(args) > 2 && (mark == "~" || mark == "=") {
		t.Approximate, taken = mark == "~", 3
	}
	if threshold := args[taken-1]; byID {
		t.MinID, err = parseID(threshold, 0)
	} else {
		t.MaxLen, err = parseNotNegative(threshold, errMaxLen)
	}
	return taken, err
}

// finish checks the options against each other.
func (t *trimOptions) finish() error {
	switch {
	case t.Limit > 0 && !t.given:
		return errLimitAlone
	case t.limitGiven && !t.Approximate:
		return errLimitExact
	case !t.limitGiven && t.Approximate:
		t.Limit = defaultLimit
	}
	return nil
}

func parseNotNegative(arg []byte, complaint error) (int64, error) {
	n, err := command.ParseInt(arg)
	if n < 0 {
		return 0, complaint
	}
	return n, err
}
