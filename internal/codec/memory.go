package codec

import (
	"bufio"
	"bytes"
	"math"
)

// A Memory encodes and decodes one small thing at a time, without the frame of a
// file. It keeps its buffers from one to the next. The zero value is ready to use.
type Memory struct {
	encoder Encoder
	encoded bytes.Buffer
	decoder Decoder
	source  bytes.Reader
}

// Encode returns what write writes. It is valid until the next call.
func (m *Memory) Encode(write func(*Encoder)) []byte {
	if m.encoder.w == nil {
		m.encoder.w = bufio.NewWriter(&m.encoded)
	}
	m.encoded.Reset()
	write(&m.encoder)
	_ = m.encoder.w.Flush() // A buffer takes everything.
	return m.encoded.Bytes()
}

// Decode lets read take what this process has encoded, so no version is too new for it.
func (m *Memory) Decode(b []byte, read func(*Decoder)) error {
	d := &m.decoder
	if d.r == nil {
		*d = Decoder{r: bufio.NewReader(nil), version: math.MaxInt, room: math.MaxInt64}
	}
	m.source.Reset(b)
	d.r.Reset(&m.source)
	d.err = nil
	read(d)
	return d.err
}
