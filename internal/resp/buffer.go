package resp

import (
	"io"

	"github.com/raftlist/raftlist/internal/large"
)

const (
	// minBuffer is all that a quiet connection holds.
	minBuffer = 1 << 10

	// pipelineBuffer is how far the buffer grows merely to read more at once.
	pipelineBuffer = 1 << 20

	// typicalAfter is how many arguments it takes to guess the size of the rest.
	typicalAfter = 16
)

// Buffered returns the number of bytes received that Next has not consumed.
func (f *Framer) Buffered() int { return f.end - f.start }

// Drained reports whether the input so far ends where a request does.
func (f *Framer) Drained() bool { return f.start == f.end && f.skipping == nil }

// Filled reports whether the last read filled the buffer, so that more was probably waiting.
func (f *Framer) Filled() bool { return f.filled }

// Capacity returns the size of the buffer.
func (f *Framer) Capacity() int { return len(f.buf) }

// Fill reads from r once. The buffer grows with the bytes that arrive, never
// with a length that a request declares. A caller that fills without calling
// Next must bound Buffered itself.
func (f *Framer) Fill(r io.Reader) error {
	f.MakeRoom(2*f.Buffered() + pipelineBuffer)
	return f.FillRoom(r)
}

// FillRoom is the second half of Fill. It must follow MakeRoom.
func (f *Framer) FillRoom(r io.Reader) error {
	n, err := r.Read(f.buf[f.end:])
	f.end += n
	f.filled = f.end == len(f.buf)
	if n > 0 {
		return nil // The next read repeats the error, after these bytes were used.
	}
	return err
}

// Desired returns the size to which the buffer would grow merely to read more at once.
func (f *Framer) Desired() int {
	ample := pipelineBuffer
	if f.anonymous {
		ample = maxAnonymous
	}
	if size := len(f.buf); f.filled && size < ample {
		return min(4*size, ample)
	}
	return 0
}

// Expected guesses the size of the request that Next found incomplete, and
// returns the number of its arguments. The guess is more than has arrived.
func (f *Framer) Expected() (size, args int) {
	at := f.at
	switch done := at.argc - at.missing; {
	case at.missing == 1 && at.bodyEnd > 0:
		return at.bodyEnd, at.argc
	case done >= typicalAfter:
		size = at.checked + int(int64(at.checked)*int64(at.missing)/int64(done))
	}
	size = max(size+size/16, at.bodyEnd+minBuffer)
	if unread := f.Buffered(); size < unread+unread/8 {
		size = unread + unread/2
	}
	return max(min(size, f.maxRequest()), f.Buffered()+1), at.argc
}

// Release gives up the memory that past traffic needed. Buffered bytes stay.
func (f *Framer) Release() {
	f.filled = false
	f.args = nil
	if size := max(minBuffer, 2*f.Buffered()); 2*size < len(f.buf) {
		f.resize(size)
	}
}

// MakeRoom is the first half of Fill. It does not grow the buffer past limit,
// which must be more than Buffered.
func (f *Framer) MakeRoom(limit int) {
	switch size, unread, desired := len(f.buf), f.Buffered(), min(f.Desired(), limit); {
	case size == 0:
		f.resize(minBuffer)
	case desired > size:
		f.resize(desired)
	case size > 2*pipelineBuffer && unread < pipelineBuffer/2:
		f.resize(pipelineBuffer)
	case f.start >= unread, f.end == size && min(2*unread, limit) <= size:
		// Moving no more than was consumed keeps the total work linear. So does
		// moving an incomplete request, which happens to it once.
		f.start, f.end = 0, copy(f.buf, f.buf[f.start:f.end])
	case f.end == size:
		f.resize(min(2*unread, limit))
	}
}

func (f *Framer) resize(size int) {
	large.Announce(size)
	buf := make([]byte, size)
	f.start, f.end = 0, copy(buf, f.buf[f.start:f.end])
	f.buf = buf
	f.args = nil // They would keep the old buffer alive.
}
