package streams

import (
	"bytes"
	"strconv"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/value/stream"
)

const (
	errID command.Error = "ERR Invalid stream ID specified as stream command argument"

	maxIDBytes = 127 // As in Redis. Leading zeros can make an ID this long.
)

// parseID reads "ms-seq", or "ms" alone, which stands for missingSeq.
func parseID(arg []byte, missingSeq uint64) (stream.ID, error) {
	if len(arg) > maxIDBytes {
		return stream.ID{}, errID
	}
	text, _, _ := bytes.Cut(arg, []byte{0})
	ms, seq, hasSeq := bytes.Cut(text, []byte{'-'})
	var err error
	id := stream.ID{Seq: missingSeq}
	if id.Ms, err = parseIDPart(ms); err == nil && hasSeq {
		id.Seq, err = parseIDPart(seq)
	}
	return id, err
}

// parseIDPart allows the white space and the plus sign that C's strtoull does.
func parseIDPart(text []byte) (uint64, error) {
	digits := bytes.TrimPrefix(bytes.TrimLeft(text, " \t\n\v\f\r"), []byte{'+'})
	n, err := strconv.ParseUint(string(digits), 10, 64)
	if err != nil {
		return 0, errID
	}
	return n, nil
}

// parseBound reads one end of a range, and whether the range leaves that ID out.
func parseBound(arg []byte, missingSeq uint64) (id stream.ID, excluded bool, err error) {
	switch string(arg) {
	case "-":
		return stream.ID{}, false, nil
	case "+":
		return stream.MaxID, false, nil
	}
	arg, excluded = bytes.CutPrefix(arg, []byte{'('})
	id, err = parseID(arg, missingSeq)
	return id, excluded, err
}

func replyID(c *command.Call, id stream.ID) {
	var text [len("18446744073709551615-18446744073709551615")]byte
	c.Bulk(id.Append(text[:0]))
}
