package codec

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"

	"github.com/raftlist/raftlist/internal/large"
)

// crcResidue is the CRC-32C of any message followed by its own CRC-32C. Checking
// for it lets the sum be taken beneath the read buffer, in large blocks.
const crcResidue = 0x48674bc7

// ErrTooLarge reports that the data in a file needs more memory than it may have.
var ErrTooLarge = errors.New("its data exceeds the memory limit")

// A Shrinking reader holds its bytes in memory, and frees them as they are read.
// Until then they take from the room of the data that they are decoded into.
type Shrinking interface {
	io.Reader
	Unread() int64
}

// ReadFile reads all that [WriteFile] wrote, in a version up to newest, and
// returns that version. It calls section after each tag.
func ReadFile(r io.Reader, magic string, newest int, section func(d *Decoder, tag uint64)) (version int, err error) {
	sum := crc32.New(castagnoli)
	d := &Decoder{r: bufio.NewReaderSize(io.TeeReader(r, sum), bufferSize), room: math.MaxInt64}
	d.shrinking, _ = r.(Shrinking)
	if start := d.Append(nil, uint64(len(magic))); string(start) != magic {
		d.Fail(fmt.Errorf("it does not begin with %q", magic))
	}
	v := d.Uint()
	if v == 0 || v > uint64(newest) {
		d.Fail(fmt.Errorf("format version %d is unknown here, where the newest is %d", v, newest))
	}
	d.version = int(v)
	for tag := d.Uint(); tag != endTag && d.err == nil; tag = d.Uint() {
		section(d, tag)
	}
	if d.Append(nil, crc32.Size); d.err != nil {
		return 0, d.err
	}
	switch _, err := d.r.ReadByte(); {
	case err == nil:
		return 0, ErrTrailingBytes
	case !errors.Is(err, io.EOF):
		return 0, err
	case sum.Sum32() != crcResidue:
		return 0, errors.New("its checksum does not match")
	}
	return d.version, nil
}

// A Decoder reads the sections of a file. Its first error sticks, and from then
// on it reads only zeros. The checksum comes last, so no count or length may be
// trusted: take memory only for bytes that have arrived.
type Decoder struct {
	r       *bufio.Reader
	err     error
	version int
	room    int64
	scratch []byte

	shrinking Shrinking // The source, if it is one.
}

// Version returns the version of the file.
func (d *Decoder) Version() int { return d.version }

// Failed reports whether there has been an error. Every loop must stop at one.
func (d *Decoder) Failed() bool { return d.err != nil }

// Fail ends the reading with err, unless it has already failed.
func (d *Decoder) Fail(err error) {
	if d.err != nil {
		return
	}
	d.err = err
	if errors.Is(err, io.EOF) {
		d.err = io.ErrUnexpectedEOF
	}
}

// SetRoom says how many bytes of memory the next value may take.
func (d *Decoder) SetRoom(bytes int64) { d.room = bytes }

// Unread returns the memory that the rest of the source takes.
func (d *Decoder) Unread() int64 {
	if d.shrinking == nil {
		return 0
	}
	return d.shrinking.Unread()
}

// CheckSize fails with [ErrTooLarge] if the value being read has outgrown its room.
func (d *Decoder) CheckSize(bytes int64) {
	if bytes+d.Unread() > d.room {
		d.Fail(ErrTooLarge)
	}
}

// Uint reads a number.
func (d *Decoder) Uint() uint64 {
	if d.err != nil {
		return 0
	}
	v, err := binary.ReadUvarint(d.r)
	if err != nil {
		d.Fail(err)
	}
	return v
}

// Int reads a number that must fit an int64.
func (d *Decoder) Int() int64 {
	v := d.Uint()
	if v > math.MaxInt64 {
		d.Fail(errors.New("a number is out of range"))
		return 0
	}
	return int64(v)
}

// Counter reads a number, such as a revision, that must have room to go on counting.
func (d *Decoder) Counter() uint64 {
	v := d.Uint()
	if v > 1<<62 {
		d.Fail(errors.New("a counter is out of range"))
	}
	return v
}

// Append reads n bytes onto the end of dst, at most doubling it at each step.
func (d *Decoder) Append(dst []byte, n uint64) []byte {
	for n > 0 && d.err == nil {
		have := len(dst)
		step := int(min(n, uint64(max(have, bufferSize))))
		dst = large.Grow(dst, step)[:have+step]
		if _, err := io.ReadFull(d.r, dst[have:]); err != nil {
			d.Fail(err)
		}
		n -= uint64(step)
	}
	return dst
}

// Field reads a field that the caller may keep.
func (d *Decoder) Field() []byte { return d.Append(nil, d.Uint()) }

// BorrowField reads a field that is valid until the next one is borrowed.
func (d *Decoder) BorrowField() []byte { return d.Borrow(d.Uint()) }

// Borrow is BorrowField for n bytes whose length has already been read.
func (d *Decoder) Borrow(n uint64) []byte {
	d.scratch = d.Append(d.scratch[:0], n)
	return d.scratch
}
