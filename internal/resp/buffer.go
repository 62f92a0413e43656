package resp

import "io"

const (
	// minBuffer is all that a quiet connection holds.
	minBuffer = 1 << 10

	// pipelineBuffer is how far the buffer grows merely to read more at once.
	pipelineBuffer = 1 << 20
)

// Buffered returns the number of bytes received that Next has not consumed.
func (f *Framer) Buffered() int { return f.end - f.start }

// Fill reads from r once. The buffer grows with the bytes that arrive, never
// with a length that a request declares. A caller that fills without calling
// Next must bound Buffered itself.
func (f *Framer) Fill(r io.Reader) error {
	f.makeRoom()
	n, err := r.Read(f.buf[f.end:])
	f.end += n
	f.brimmed = f.end == len(f.buf)
	if n > 0 {
		return nil // The next read repeats the error, after these bytes were used.
	}
	return err
}

// Release gives up the memory that past traffic needed. Buffered bytes stay.
func (f *Framer) Release() {
	f.brimmed = false
	f.args = nil
	if size := max(minBuffer, 2*f.Buffered()); 2*size < len(f.buf) {
		f.resize(size)
	}
}

func (f *Framer) makeRoom() {
	size, unread, ample := len(f.buf), f.Buffered(), pipelineBuffer
	if f.anonymous {
		ample = maxAnonymous
	}
	switch {
	case size == 0:
		f.resize(minBuffer)
	case f.brimmed && size < ample:
		f.resize(min(4*size, ample))
	case size > 2*pipelineBuffer && unread < pipelineBuffer/2:
		f.resize(pipelineBuffer)
	case f.start >= unread:
		// Moving no more than was consumed keeps the total work linear.
		f.start, f.end = 0, copy(f.buf, f.buf[f.start:f.end])
	case f.end == size:
		f.resize(2 * unread)
	}
}

func (f *Framer) resize(size int) {
	buf := make([]byte, size)
	f.start, f.end = 0, copy(buf, f.buf[f.start:f.end])
	f.buf = buf
	f.args = nil // They would keep the old buffer alive.
}
