// Package boltcheck verifies the structure of a bbolt file with plain reads.
//
// bbolt trusts its file. It falls back to the previous transaction when the
// newest meta page is damaged, initialises an empty file afresh, follows bad
// offsets out of its memory map, and rebuilds its free list on a goroutine
// whose panic nobody can recover. A file that passes Walk does none of these.
//
// Only the shape that raft-boltdb writes with NoFreelistSync is accepted:
// top-level buckets of plain values, and no stored free list. Values carry no
// checksum in bbolt, so checking them is left to the caller.
package boltcheck

import (
	"bytes"
	"errors"
	"fmt"
	"io"
)

// Visitor receives one value. The slices are valid only during the call.
type Visitor func(bucket string, key, value []byte) error

// Walk checks every reachable page of a file of the given size, passes each
// value to visit in key order, and returns the names of the buckets.
func Walk(file io.ReaderAt, size int64, visit Visitor) ([]string, error) {
	m, err := newestMeta(file)
	if err != nil {
		return nil, err
	}
	if m.pages > uint64(size)/m.pageSize {
		return nil, fmt.Errorf("it is cut short: %d bytes cannot hold its %d pages", size, m.pages)
	}
	w := &walker{file: file, meta: m, used: make([]bool, m.pages)}
	var buckets []string
	root := tree{walker: w, flags: bucketElement, visit: func(name, header []byte) error {
		bucket := string(name)
		buckets = append(buckets, bucket)
		return w.bucket(header, func(key, value []byte) error { return visit(bucket, key, value) })
	}}
	if err := root.descend(m.root, nil, 0); err != nil {
		return nil, err
	}
	return buckets, nil
}

const (
	bucketHeaderBytes = 16
	// A branch has two children or more, so no sound tree comes near this.
	maxDepth = 64
)

type walker struct {
	file io.ReaderAt
	meta meta
	used []bool // by page id
}

// bucket walks the bucket that header describes: its root page id, or zero
// followed by a leaf stored inline.
func (w *walker) bucket(header []byte, visit func(key, value []byte) error) error {
	if len(header) < bucketHeaderBytes {
		return errors.New("a bucket header is cut short")
	}
	t := tree{walker: w, visit: visit}
	root, inline := order.Uint64(header), page(header[bucketHeaderBytes:])
	if root != 0 {
		if len(inline) != 0 {
			return errors.New("a bucket has both a root page and inline contents")
		}
		return t.descend(root, nil, 0)
	}
	if len(inline) < pageHeaderBytes || inline.id() != 0 || inline.kind() != leafPage || inline.overflow() != 0 {
		return errors.New("an inline bucket has a bad page header")
	}
	elements, end, err := inline.elements()
	if err != nil {
		return fmt.Errorf("inline bucket: %w", err)
	}
	if end != uint64(len(inline)) {
		return errors.New("an inline bucket is longer than its elements")
	}
	return t.leaf(elements)
}

// read returns a page with its overflow pages, and claims them all.
func (w *walker) read(id uint64) (page, error) {
	if id < metaPages || id >= w.meta.pages {
		return nil, errors.New("it lies outside the file's data pages")
	}
	offset := int64(id * w.meta.pageSize)
	p := make(page, w.meta.pageSize)
	if _, err := w.file.ReadAt(p, offset); err != nil {
		return nil, err
	}
	if p.id() != id {
		return nil, fmt.Errorf("it calls itself page %d", p.id())
	}
	if p.overflow() >= w.meta.pages-id {
		return nil, errors.New("it runs past the last page")
	}
	for i := id; i <= id+p.overflow(); i++ {
		if w.used[i] {
			return nil, errors.New("it overlaps another page")
		}
		w.used[i] = true
	}
	if p.overflow() == 0 {
		return p, nil
	}
	p = make(page, (1+p.overflow())*w.meta.pageSize)
	_, err := w.file.ReadAt(p, offset)
	return p, err
}

// tree is the walk of one B+tree.
type tree struct {
	*walker
	flags    uint32 // what every leaf element must carry
	visit    func(key, value []byte) error
	previous []byte // the last key visited
}

// descend walks the subtree at page id, which its parent files under key.
func (t *tree) descend(id uint64, key []byte, depth int) error {
	p, err := t.read(id)
	if err != nil {
		return fmt.Errorf("page %d: %w", id, err)
	}
	elements, _, err := p.elements()
	switch {
	case err != nil:
		return fmt.Errorf("page %d: %w", id, err)
	case len(elements) == 0:
		// bbolt frees an emptied page and stores an empty bucket inline.
		return fmt.Errorf("page %d is empty", id)
	case key != nil && !bytes.Equal(key, elements[0].key):
		return fmt.Errorf("page %d does not start with the key its parent gives", id)
	case depth > maxDepth:
		return fmt.Errorf("page %d is nested too deeply", id)
	case p.kind() == leafPage:
		return t.leaf(elements)
	}
	for _, e := range elements {
		if err := t.descend(e.child, e.key, depth+1); err != nil {
			return err
		}
	}
	return nil
}

func (t *tree) leaf(elements []element) error {
	for _, e := range elements {
		if e.flags != t.flags {
			return fmt.Errorf("key %.32q has unexpected flags %#x", e.key, e.flags)
		}
		if bytes.Compare(t.previous, e.key) >= 0 {
			return fmt.Errorf("key %.32q is out of order", e.key)
		}
		t.previous = e.key
		if err := t.visit(e.key, e.value); err != nil {
			return err
		}
	}
	return nil
}
