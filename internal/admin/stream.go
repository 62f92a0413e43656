package admin

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"hash"
	"io"
)

// A streamSink cannot take back what it has sent. After a rewind it passes over
// as many bytes, and goes on only if they are the same, as they are while nobody
// writes to the cluster. So its reader never gets the halves of two backups.
type streamSink struct {
	ctx context.Context
	w   io.Writer

	sent, repeated       int64
	sentSum, repeatedSum hash.Hash
}

func newStreamSink(ctx context.Context, w io.Writer) *streamSink {
	return &streamSink{ctx: ctx, w: w, sentSum: sha256.New(), repeatedSum: sha256.New()}
}

func (s *streamSink) rewind() error {
	s.repeated = 0
	s.repeatedSum.Reset()
	return nil
}

var errDataChanged = errors.New("the data has changed since the first node failed, so no other can continue; run it again")

func (s *streamSink) write(piece []byte) error {
	if old := min(s.sent-s.repeated, int64(len(piece))); old > 0 {
		s.repeatedSum.Write(piece[:old])
		if s.repeated, piece = s.repeated+old, piece[old:]; s.repeated < s.sent {
			return nil
		}
		if !bytes.Equal(s.repeatedSum.Sum(nil), s.sentSum.Sum(nil)) {
			return errDataChanged
		}
	}
	s.sentSum.Write(piece)
	s.sent += int64(len(piece))
	s.repeated = s.sent
	_, err := interruptibly(s.ctx, func() (int, error) { return s.w.Write(piece) })
	return err
}

func (s *streamSink) finish() error {
	if s.repeated < s.sent {
		return errDataChanged
	}
	return nil
}

// interruptibly lets Ctrl-C end the wait for the other end of a pipe. The read or
// write itself cannot be interrupted, so it may end only with the process.
func interruptibly(ctx context.Context, transfer func() (int, error)) (int, error) {
	if ctx.Err() != nil { // An earlier transfer may still have the buffer.
		return 0, ErrInterrupted
	}
	var n int
	done := make(chan error, 1)
	go func() {
		var err error
		n, err = transfer()
		done <- err
	}()
	select {
	case err := <-done:
		return n, err
	case <-ctx.Done():
		return 0, ErrInterrupted
	}
}
