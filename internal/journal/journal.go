// Package journal keeps records in a ring of fixed size, at one sync a record.
// It knows nothing of what they hold.
//
// The file is written in full when it is made, so an append changes no metadata.
// Each sector has a checksum and a number that no other write ever has. A disk
// writes a sector whole or not at all, so a power cut leaves only sound sectors,
// some of them from an earlier lap, and a sector that fails its checksum is
// damaged. That is how the torn end of the journal differs from a flipped bit in
// its last record.
//
// The file says neither how large it is nor where its records begin. Its owner
// keeps both elsewhere, and voids records by storing a later [Position].
package journal

import (
	"errors"
	"io"
	"math"
	"sync/atomic"
)

// Position numbers the sectors in the order in which they are written, over all laps.
type Position uint64

// File is where a journal writes. Sync need not cover metadata.
type File interface {
	io.WriterAt
	Sync() error
}

// Journal is an open ring. One goroutine may call Append while another calls the other methods.
type Journal struct {
	file       File
	sectors    uint64
	start, end atomic.Uint64 // the records lie between these positions
	buffer     []byte
}

// ErrFull means that a record would overwrite one that has not been released.
var ErrFull = errors.New("the journal is full")

// PageBytes is what the size of a journal must be a multiple of.
const PageBytes = 4096

// Format writes an empty journal of the given size, and returns where its records will begin.
func Format(w io.Writer, bytes int64) (Position, error) {
	// Larger writes would make the kernel cache the file in larger pieces, which each append pays for.
	page := make([]byte, PageBytes)
	var next Position
	for ; bytes > 0; bytes -= int64(len(page)) {
		for at := 0; at < len(page); at += sectorBytes {
			header{position: next}.seal(page[at : at+sectorBytes])
			next++
		}
		if _, err := w.Write(page); err != nil {
			return 0, err
		}
	}
	return next, nil
}

// New returns the journal in a file of the given size, which takes its next record at start.
func New(file File, bytes int64, start Position) *Journal {
	j := &Journal{file: file, sectors: uint64(bytes / sectorBytes)}
	j.start.Store(uint64(start))
	j.end.Store(uint64(start))
	return j
}

// MaxRecord is the size of the largest record worth appending: an eighth of the ring.
func (j *Journal) MaxRecord() int { return int(min(j.sectors/8, math.MaxUint16)) * payloadBytes }

// Filling reports whether a quarter of the ring is in use.
func (j *Journal) Filling() bool {
	start := j.start.Load()
	return j.end.Load()-start >= j.sectors/4
}

// Append makes a record of at most MaxRecord bytes durable, and returns the
// position after it. The record reads back with zeros at its end. After any
// error but ErrFull the journal must not be written to again.
func (j *Journal) Append(record []byte) (end Position, err error) {
	first, count := j.end.Load(), max(1, (len(record)+payloadBytes-1)/payloadBytes)
	if first+uint64(count) > j.start.Load()+j.sectors {
		return 0, ErrFull
	}
	j.buffer = append(j.buffer[:0], make([]byte, count*sectorBytes)...)
	for i := range count {
		sector := j.buffer[i*sectorBytes:][:sectorBytes]
		copy(payload(sector), record[i*payloadBytes:])
		header{position: Position(first) + Position(i), part: uint16(i), parts: uint16(count)}.seal(sector)
	}
	for rest, slot := j.buffer, first%j.sectors; len(rest) > 0; slot = 0 {
		n := min(uint64(len(rest)), (j.sectors-slot)*sectorBytes)
		if _, err := j.file.WriteAt(rest[:n], int64(slot*sectorBytes)); err != nil {
			return 0, err
		}
		rest = rest[n:]
	}
	if err := j.file.Sync(); err != nil {
		return 0, err
	}
	return Position(j.end.Add(uint64(count))), nil
}

// Release lets the records before start be overwritten. The owner must have
// stored start durably.
func (j *Journal) Release(start Position) { j.start.Store(uint64(start)) }
