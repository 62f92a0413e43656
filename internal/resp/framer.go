package resp

import (
	"bytes"
	"slices"

	"github.com/tidwall/redcon"
)

const (
	// MaxRequest is the limit on one request, in bytes on the wire.
	MaxRequest = 32 << 20

	// maxAnonymous replaces that limit until the client has authenticated.
	maxAnonymous = 16 << 10

	// maxLine bounds an inline request and the line that declares a length.
	maxLine = 64 << 10

	// minArgument is the size on the wire of an empty argument.
	minArgument = len("$0\r\n\r\n")
)

// A protocolError is worded as Redis words it, capital letter included.
type protocolError string

func (e protocolError) Error() string { return "Protocol error: " + string(e) }

const (
	errCount         protocolError = "invalid multibulk length"
	errLength        protocolError = "invalid bulk length"
	errCountTooLong  protocolError = "too big mbulk count string"
	errLengthTooLong protocolError = "too big bulk count string"
	errInlineTooLong protocolError = "too big inline request"
	errQuotes        protocolError = "unbalanced quotes in request"

	errAnonymousCount  protocolError = "unauthenticated multibulk length"
	errAnonymousLength protocolError = "unauthenticated bulk length"
)

// A Framer cuts a stream of bytes into requests. [Framer.Fill] feeds it and
// [Framer.Next] drains it. Its work is linear in the bytes received, and its
// results do not depend on how they were split between reads.
//
// The zero value is ready to use. A Framer is not safe for concurrent use.
type Framer struct {
	buf        []byte
	start, end int  // buf[start:end] is received and not yet returned
	filled     bool // the last read filled buf, so more was probably waiting

	anonymous bool // maxAnonymous applies

	limit int      // replaces MaxRequest in tests
	args  [][]byte // reused by every request
	err   error    // once set, the stream has no trustworthy boundary left
	at    progress

	skipping *skip // nil unless the request at the front is being dropped
}

// progress records how much of the request at the front has been checked.
// Offsets count from that request's first byte, so they survive a buffer move.
type progress struct {
	checked  int // where the next unchecked line begins
	searched int // no line ends between checked and here
	argc     int // arguments declared; zero until the count has been read
	missing  int // arguments not yet checked
	bodyEnd  int // where the current argument ends, if its length has been read
}

// SetAnonymous says whether later requests come from a client that has yet to
// authenticate. Those may take 16 KiB at most, and the buffer stays as small.
func (f *Framer) SetAnonymous(anonymous bool) { f.anonymous = anonymous }

func (f *Framer) maxRequest() int {
	if f.anonymous {
		return maxAnonymous
	}
	if f.limit == 0 {
		return MaxRequest
	}
	return f.limit
}

// Next returns the arguments of the next request, or nil if that has not fully
// arrived. It skips empty requests. The arguments are valid until the next
// call of Next, Fill or Release.
//
// An error other than [ErrSkipped] is the text that Redis would answer after
// "ERR ". It comes only after every valid request before it, and every later
// call repeats it.
func (f *Framer) Next() ([][]byte, error) {
	if f.skipping != nil && f.err == nil {
		var ended bool
		if ended, f.err = f.drop(); !ended {
			return nil, f.err
		}
		f.skipping = nil
		return nil, ErrSkipped
	}
	for f.err == nil && f.start < f.end {
		var size int
		f.args = f.args[:0]
		if pending := f.buf[f.start:f.end]; pending[0] == '*' {
			size, f.err = f.array(pending)
		} else {
			size, f.err = f.inline(pending)
		}
		if size == 0 {
			break
		}
		f.start += size
		f.at = progress{}
		if len(f.args) > 0 {
			return f.args, nil
		}
	}
	return nil, f.err
}

// array parses the array at the front of p into f.args and returns its size,
// or zero if it is incomplete.
func (f *Framer) array(p []byte) (int, error) {
	if f.at.argc == 0 {
		line, ok, err := f.header(p, errCountTooLong)
		if !ok {
			return 0, err
		}
		count, ok := ParseInt(line[1:])
		tooMany := count > int64((f.maxRequest()-f.at.checked)/minArgument)
		if tooMany && f.anonymous {
			return 0, errAnonymousCount
		}
		if !ok || tooMany || p[f.at.checked-1] != '\n' {
			return 0, errCount
		}
		if count <= 0 {
			return f.at.checked, nil
		}
		f.at.argc, f.at.missing = int(count), int(count)
	}
	for f.at.missing > 0 {
		if ok, err := f.argument(p); !ok {
			return 0, err
		}
	}
	return f.split(p[:f.at.checked])
}

// argument checks one more argument, and reports whether all of it is there.
func (f *Framer) argument(p []byte) (bool, error) {
	if f.at.bodyEnd == 0 {
		first := f.at.checked
		line, ok, err := f.header(p, errLengthTooLong)
		if !ok {
			return false, err
		}
		if p[first] != '$' {
			return false, protocolError("expected '$', got '" + string(p[first:first+1]) + "'")
		}
		room := f.maxRequest() - f.at.checked - len("\r\n") - (f.at.missing-1)*minArgument
		length, ok := ParseInt(line[1:])
		if length > int64(room) && f.anonymous {
			return false, errAnonymousLength
		}
		if !ok || length < 0 || length > int64(room) || p[f.at.checked-1] != '\n' {
			return false, errLength
		}
		f.at.bodyEnd = f.at.checked + int(length) + len("\r\n")
	}
	end := f.at.bodyEnd
	if len(p) < end {
		return false, nil
	}
	// Redis skips these two bytes unseen. Anything but CRLF means that the
	// client miscounted, and going on would store a truncated element.
	if p[end-2] != '\r' || p[end-1] != '\n' {
		return false, errLength
	}
	f.at.checked, f.at.bodyEnd = end, 0
	f.at.missing--
	return true, nil
}

// header consumes a line that declares a count or a length, if it has arrived.
// The line ends one byte after its first CR, which is where Redis ends it.
func (f *Framer) header(p []byte, tooLong protocolError) (line []byte, ok bool, err error) {
	cr := f.find(p, '\r')
	if cr-f.at.checked > min(maxLine, f.maxRequest()) {
		return nil, false, tooLong
	}
	if cr+1 >= len(p) {
		return nil, false, nil
	}
	line = p[f.at.checked:cr]
	f.at.checked = cr + len("\r\n")
	return line, true, nil
}

// find returns the offset of the first c in the unchecked part of p, or
// len(p). It resumes where the previous search stopped.
func (f *Framer) find(p []byte, c byte) int {
	from := max(f.at.checked, f.at.searched)
	f.at.searched = len(p)
	if i := bytes.IndexByte(p[from:], c); i >= 0 {
		f.at.searched = from + i
	}
	return f.at.searched
}

// split hands a whole, checked frame to redcon.
func (f *Framer) split(frame []byte) (int, error) {
	complete, args, _, _, err := redcon.ReadNextCommand(frame, slices.Grow(f.args, f.at.argc))
	if err != nil || !complete {
		return 0, errCount
	}
	// redcon's arguments have room to grow over the bytes that follow them.
	for i, arg := range args {
		args[i] = slices.Clip(arg)
	}
	f.args = args
	return len(frame), nil
}
