package streams

import (
	"bytes"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/value/stream"
)

const (
	errZeroID    command.Error = "ERR The ID specified in XADD must be greater than 0-0"
	errOldID     command.Error = "ERR The ID specified in XADD is equal or smaller than the target stream top item"
	errExhausted command.Error = "ERR The stream has exhausted the last possible ID, unable to add more items"
)

// XADD key [NOMKSTREAM] [MAXLEN | MINID [= | ~] threshold [LIMIT count]] * | id field value [field value ...]
func xadd(c *command.Call) error {
	req, err := parseAdd(c.Args[2:])
	if err != nil {
		return err
	}
	o, s, err := command.Read[*stream.Stream](c, c.Args[1])
	switch {
	case err != nil:
		return err
	case o == nil && req.noCreate:
		c.Null()
		return nil
	case o == nil:
		s = stream.New()
	}
	id, err := req.id.after(s.LastID, c.NowMs)
	if err != nil {
		return err
	}
	if o == nil {
		o = c.DB.Create(c.Args[1], s)
	} else {
		o, s = command.Edit[*stream.Stream](c, o)
	}
	if s.Append(id, req.strings); req.trim.given {
		s.Trim(req.trim.Trim)
	}
	c.DB.Changed(o)
	replyID(c, id)
	return nil
}

type addRequest struct {
	noCreate bool
	trim     trimOptions
	id       idRequest
	strings  [][]byte // Fields and values, alternating.
}

func parseAdd(args [][]byte) (req addRequest, err error) {
	for len(args) > 0 {
		taken := 1
		if command.IsWord(args[0], "nomkstream") {
			req.noCreate = true
		} else if taken, err = req.trim.parse(args); err != nil {
			return req, err
		} else if taken == 0 {
			break
		}
		args = args[taken:]
	}
	if len(args) > 0 {
		if req.id, err = parseIDRequest(args[0]); err != nil {
			return req, err
		}
		req.strings = args[1:]
	}
	switch err := req.trim.finish(); {
	case err != nil:
		return req, err
	case len(req.strings) == 0 || len(req.strings)%2 != 0:
		return req, command.ArityError("xadd")
	case req.id == idRequest{}:
		return req, errZeroID
	}
	return req, nil
}

// An idRequest is the ID that XADD was given, which may leave parts to be chosen.
type idRequest struct {
	stream.ID
	anyMs, anySeq bool
}

func parseIDRequest(arg []byte) (idRequest, error) {
	if string(arg) == "*" {
		return idRequest{anyMs: true, anySeq: true}, nil
	}
	ms, anySeq := bytes.CutSuffix(arg, []byte("-*"))
	if anySeq && bytes.IndexByte(ms, '-') >= 0 {
		return idRequest{}, errID
	}
	id, err := parseID(ms, 0)
	return idRequest{ID: id, anySeq: anySeq}, err
}

// after returns the ID to follow last. IDs go on rising when the clock goes back.
func (r idRequest) after(last stream.ID, nowMs int64) (stream.ID, error) {
	next, ok := last.Next()
	if !ok {
		return next, errExhausted
	}
	id := r.ID
	if r.anyMs {
		id.Ms = max(uint64(max(nowMs, 0)), next.Ms)
	}
	if r.anySeq && id.Ms == next.Ms {
		id.Seq = next.Seq
	}
	if id.Less(next) {
		return id, errOldID
	}
	return id, nil
}

const (
	errAddedNegative  command.Error = "ERR entries_added must be positive"
	errAddedTooFew    command.Error = "ERR The entries_added specified in XSETID is smaller than the target stream length"
	errBelowGiven     command.Error = "ERR The ID specified in XSETID is smaller than the provided max_deleted_entry_id"
	errBelowDeleted   command.Error = "ERR The ID specified in XSETID is smaller than current max_deleted_entry_id"
	errBelowLastEntry command.Error = "ERR The ID specified in XSETID is smaller than the target stream top item"
)

// XSETID key last-id [ENTRIESADDED count] [MAXDELETEDID id]
func xsetid(c *command.Call) error {
	req, err := parseSetID(c.Args[2:])
	if err != nil {
		return err
	}
	o, s, err := command.Read[*stream.Stream](c, c.Args[1])
	if err != nil {
		return err
	}
	if o == nil {
		return command.ErrNoSuchKey
	}
	switch newest, _ := s.Last(); {
	case req.last.Less(s.MaxDeleted):
		return errBelowDeleted
	case req.last.Less(newest.ID):
		return errBelowLastEntry
	case req.added >= 0 && req.added < int64(s.Len()):
		return errAddedTooFew
	}
	revision := c.DB.RevisionOf(c.Args[1])
	o, s = command.Edit[*stream.Stream](c, o)
	if s.LastID = req.last; req.added >= 0 {
		s.Added = uint64(req.added)
	}
	if req.maxDeleted != (stream.ID{}) {
		s.MaxDeleted = req.maxDeleted
	}
	c.DB.ChangedUnwatched(o, revision) // As in Redis, since the entries are as they were.
	c.OK()
	return nil
}

type setIDRequest struct {
	last       stream.ID
	added      int64     // Negative if not given.
	maxDeleted stream.ID // Zero if not given.
}

func parseSetID(args [][]byte) (req setIDRequest, err error) {
	req.added = -1
	req.last, err = parseID(args[0], 0)
	for args = args[1:]; err == nil && len(args) > 0; args = args[2:] {
		switch {
		case len(args) > 1 && command.IsWord(args[0], "entriesadded"):
			req.added, err = parseNotNegative(args[1], errAddedNegative)
		case len(args) > 1 && command.IsWord(args[0], "maxdeletedid"):
			if req.maxDeleted, err = parseID(args[1], 0); err == nil && req.last.Less(req.maxDeleted) {
				err = errBelowGiven
			}
		default:
			return req, command.ErrSyntax
		}
	}
	return req, err
}
