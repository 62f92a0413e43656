package resp

import (
	"bytes"
	"errors"
)

// maxHeader is longer than any valid line that declares a count or a length.
const maxHeader = 32

// ErrSkipped is what [Framer.Next] returns, once, in place of a request that
// [Framer.Skip] has dropped. The requests after it are parsed as usual.
var ErrSkipped = errors.New("the request was skipped")

// A skip is what remains of a request that is being dropped.
type skip struct {
	inline bool
	bytes  int // to drop before the next header
	args   int // after those bytes
	room   int // how much more the request may declare
}

// Skip drops the request that Next found incomplete, as it arrives, so that it
// needs no memory.
func (f *Framer) Skip() {
	at := f.at
	s := &skip{inline: f.buf[f.start] != '*', bytes: at.checked, args: at.missing}
	switch {
	case s.inline:
	case at.argc == 0:
		f.err = errCountTooLong
	case at.bodyEnd > 0:
		s.bytes, s.args = at.bodyEnd, at.missing-1
	}
	s.room = f.maxRequest() - s.bytes
	f.skipping, f.at = s, progress{}
}

// drop reports whether the request has ended.
func (f *Framer) drop() (ended bool, err error) {
	s := f.skipping
	if s.inline {
		lf := bytes.IndexByte(f.buf[f.start:f.end], '\n')
		if lf < 0 {
			f.start = f.end
			return false, nil
		}
		f.start += lf + 1
		return true, nil
	}
	for {
		n := min(s.bytes, f.Buffered())
		f.start, s.bytes = f.start+n, s.bytes-n
		if s.bytes > 0 || s.args == 0 {
			return s.bytes == 0, nil
		}
		header, _, whole := bytes.Cut(f.buf[f.start:min(f.end, f.start+maxHeader)], []byte("\r\n"))
		if !whole && len(header) < maxHeader {
			return false, nil
		}
		digits, isBulk := bytes.CutPrefix(header, []byte("$"))
		length, ok := ParseInt(digits)
		framing := len(header) + 2*len("\r\n")
		if !isBulk || !ok || length < 0 || length > int64(s.room-framing) {
			return false, errLength
		}
		s.bytes, s.args = framing+int(length), s.args-1
		s.room -= s.bytes
	}
}
