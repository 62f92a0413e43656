package boltcheck

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"io"
	"math"
)

// bbolt writes its structs as they lie in memory.
var order = binary.NativeEndian

const (
	magic         = 0xED0CDAED
	formatVersion = 2
	noFreelist    = math.MaxUint64
	metaPages     = 2

	pageHeaderBytes = 16
	elementBytes    = 16
	metaBytes       = 64
	minPageBytes    = 512

	branchPage    = 0x01
	leafPage      = 0x02
	bucketElement = 0x01
)

// meta describes the file as one transaction left it.
type meta struct {
	pageSize, root, freelist, pages, txid uint64
}

// newestMeta insists on both meta pages: a damaged one cannot say whether it
// was the newer. Each fits in a sector, so power loss does not tear it.
func newestMeta(file io.ReaderAt) (meta, error) {
	older, err := readMeta(file, 0)
	if err != nil {
		return meta{}, fmt.Errorf("meta page 0: %w", err)
	}
	newer, err := readMeta(file, int64(older.pageSize))
	if err != nil {
		return meta{}, fmt.Errorf("meta page 1: %w", err)
	}
	if older.txid > newer.txid {
		older, newer = newer, older
	}
	if newer.txid != older.txid+1 || newer.pageSize != older.pageSize {
		return meta{}, errors.New("its meta pages are not from consecutive transactions")
	}
	if newer.freelist != noFreelist {
		return meta{}, errors.New("it has a stored free list, so another program wrote to it")
	}
	return newer, nil
}

func readMeta(file io.ReaderAt, offset int64) (meta, error) {
	b := make([]byte, metaBytes)
	if _, err := file.ReadAt(b, offset+pageHeaderBytes); errors.Is(err, io.EOF) {
		return meta{}, errors.New("the file ends before it")
	} else if err != nil {
		return meta{}, err
	}
	sum := fnv.New64a()
	_, _ = sum.Write(b[:56])
	if sum.Sum64() != order.Uint64(b[56:]) {
		return meta{}, errors.New("checksum mismatch")
	}
	m := meta{
		pageSize: uint64(order.Uint32(b[8:])),
		root:     order.Uint64(b[16:]),
		freelist: order.Uint64(b[32:]),
		pages:    order.Uint64(b[40:]),
		txid:     order.Uint64(b[48:]),
	}
	if order.Uint32(b) != magic || order.Uint32(b[4:]) != formatVersion || m.pageSize < minPageBytes {
		return meta{}, errors.New("unknown bbolt format")
	}
	return m, nil
}

// page is a header, a table of elements, then their keys and values.
type page []byte

func (p page) id() uint64       { return order.Uint64(p) }
func (p page) kind() uint16     { return order.Uint16(p[8:]) }
func (p page) count() uint64    { return uint64(order.Uint16(p[10:])) }
func (p page) overflow() uint64 { return uint64(order.Uint32(p[12:])) }

type element struct {
	key   []byte
	value []byte // in a leaf
	flags uint32 // in a leaf
	child uint64 // in a branch
}

// elements decodes the page and returns where its contents end. bbolt packs
// keys and values right behind the table, so a wrong count, position or length
// shows as a gap or an overlap.
func (p page) elements() ([]element, uint64, error) {
	if p.kind() != leafPage && p.kind() != branchPage {
		return nil, 0, fmt.Errorf("unexpected page type %#x", p.kind())
	}
	next := pageHeaderBytes + p.count()*elementBytes
	if next > uint64(len(p)) {
		return nil, 0, fmt.Errorf("%d elements do not fit", p.count())
	}
	elements := make([]element, p.count())
	for i := range elements {
		e := &elements[i]
		at := uint64(pageHeaderBytes + i*elementBytes)
		field := func(n uint64) uint64 { return uint64(order.Uint32(p[at+4*n:])) }
		var position, keyBytes, valueBytes uint64
		if p.kind() == leafPage {
			e.flags, position, keyBytes, valueBytes = order.Uint32(p[at:]), field(1), field(2), field(3)
		} else {
			position, keyBytes, e.child = field(0), field(1), order.Uint64(p[at+8:])
		}
		end := next + keyBytes + valueBytes
		if at+position != next || keyBytes == 0 || end > uint64(len(p)) {
			return nil, 0, fmt.Errorf("element %d is out of place", i)
		}
		e.key, e.value = p[next:next+keyBytes], p[next+keyBytes:end]
		next = end
	}
	return elements, next, nil
}
