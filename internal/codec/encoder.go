package codec

import (
	"bufio"
	"encoding/binary"
	"hash/crc32"
	"io"
)

// A file is a magic string, a version, sections that each start with a tag, the
// tag endTag, and the CRC-32C of all that, in little-endian order.
const (
	endTag     = 0
	bufferSize = 64 << 10
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// WriteFile streams a snapshot or a backup, and returns its size.
func WriteFile(w io.Writer, magic string, version int, sections func(*Encoder)) (int64, error) {
	sink := &summingWriter{w: w}
	e := &Encoder{w: bufio.NewWriterSize(sink, bufferSize)}
	e.Raw([]byte(magic))
	e.Uints(uint64(version))
	sections(e)
	e.Uints(endTag)
	err := e.w.Flush()
	if err == nil {
		_, err = sink.Write(binary.LittleEndian.AppendUint32(nil, sink.crc))
	}
	return sink.written, err
}

type summingWriter struct {
	w       io.Writer
	crc     uint32
	written int64
}

func (s *summingWriter) Write(p []byte) (int, error) {
	n, err := s.w.Write(p)
	s.crc = crc32.Update(s.crc, castagnoli, p[:n])
	s.written += int64(n)
	return n, err
}

// An Encoder writes the sections of a file. [WriteFile] reports its first error.
type Encoder struct {
	w      *bufio.Writer // It remembers an error until Flush.
	failed bool
	number [binary.MaxVarintLen64]byte
}

// Failed reports whether a write has failed, so that a long loop can stop early.
func (e *Encoder) Failed() bool { return e.failed }

// Raw writes b without a length.
func (e *Encoder) Raw(b []byte) {
	_, err := e.w.Write(b)
	e.failed = err != nil
}

// Uints writes each number.
func (e *Encoder) Uints(values ...uint64) {
	for _, v := range values {
		e.Raw(binary.AppendUvarint(e.number[:0], v))
	}
}

// Field writes the length of b, and b.
func (e *Encoder) Field(b []byte) {
	e.Uints(uint64(len(b)))
	e.Raw(b)
}

// String is Field for a string.
func (e *Encoder) String(s string) {
	e.Uints(uint64(len(s)))
	_, err := e.w.WriteString(s)
	e.failed = err != nil
}
