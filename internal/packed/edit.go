package packed

import "slices"

// Set replaces element i with e. It panics if there is none.
func (l *List) Set(i int, e []byte) {
	l.beforeEdit()
	k, within := l.locate(i)
	c := l.chunks.at(k)
	old, _ := recordAt(c.records(), c.offset(within))
	if len(old) == len(e) && !c.shared {
		copy(old, e)
		return
	}
	l.bytes += int64(len(e) - len(old))
	l.repack(k, k+1, c.part(0, within), chunkOf(e, back), c.part(within+1, c.len()))
}

// Insert makes e element i. It panics unless 0 <= i <= Len.
func (l *List) Insert(i int, e []byte) {
	switch i {
	case 0:
		l.PushFront(e)
	case l.length:
		l.PushBack(e)
	default:
		l.beforeEdit()
		k, within := l.locate(i)
		c := l.chunks.at(k)
		l.account(e, 1)
		l.repack(k, k+1, c.part(0, within), chunkOf(e, back), c.part(within, c.len()))
	}
}

// InsertAll is Insert for many elements, which must not point into the list.
func (l *List) InsertAll(i int, elements [][]byte) {
	switch i {
	case 0:
		for _, e := range slices.Backward(elements) {
			l.PushFront(e)
		}
	case l.length:
		for _, e := range elements {
			l.PushBack(e)
		}
	default:
		l.beforeEdit()
		var added List
		for _, e := range elements {
			added.PushBack(e)
		}
		k, within := l.locate(i)
		c := l.chunks.at(k)
		parts := []chunk{c.part(0, within)}
		for n := range added.chunks.len() {
			parts = append(parts, *added.chunks.at(n))
		}
		l.length, l.bytes = l.length+added.length, l.bytes+added.bytes
		l.repack(k, k+1, append(parts, c.part(within, c.len()))...)
	}
}

// Remove deletes the first limit elements equal to e, or the last if fromBack
// is set, and returns how many it deleted. A limit of 0 means all of them.
func (l *List) Remove(e []byte, limit int, fromBack bool) int {
	return l.RemoveEach(e, limit, fromBack, nil)
}

// RemoveEach is Remove, and unless deleted is nil, calls it for each element that
// goes, in that order. It is told how many elements were nearer to that end.
func (l *List) RemoveEach(e []byte, limit int, fromBack bool, deleted func(distance int)) int {
	if limit == 0 {
		limit = l.length
	}
	removed, passed, chunks := 0, 0, l.chunks.len()
	first, last := chunks, 0 // the span of the chunks that changed
	for step := 0; step < chunks && removed < limit; step++ {
		k := step
		if fromBack {
			k = chunks - 1 - step
		}
		c := l.chunks.at(k)
		matches, before := c.matches(e), passed
		passed += c.len()
		if matches == 0 {
			continue
		}
		l.beforeEdit()
		n, skip := min(matches, limit-removed), 0
		if fromBack {
			skip = matches - n
		}
		if deleted != nil {
			c.eachMatch(e, n, fromBack, func(distance int) { deleted(before + distance) })
		}
		*c = c.without(e, skip, n)
		removed += n
		first, last = min(first, k), max(last, k)
	}
	if removed == 0 {
		return 0
	}
	l.account(e, -removed)
	parts := make([]chunk, last+1-first)
	for i := range parts {
		parts[i] = *l.chunks.at(first + i)
	}
	l.repack(first, last+1, parts...)
	return removed
}

// repack replaces chunks i up to j with parts, which may be empty. It joins
// what fits in one chunk, the neighbours included, so that no series of edits
// leaves the list in fragments.
func (l *List) repack(i, j int, parts ...chunk) {
	row := make([]chunk, 0, len(parts)+2)
	if i > 0 {
		i--
		row = append(row, *l.chunks.at(i))
	}
	for _, part := range parts {
		if part.len() > 0 {
			row = append(row, part)
		}
	}
	if j < l.chunks.len() {
		row = append(row, *l.chunks.at(j))
		j++
	}
	l.chunks.splice(i, j, coalesce(row)...)
}

// coalesce joins consecutive chunks wherever they fit in one. It reuses row.
func coalesce(row []chunk) []chunk {
	out := row[:0]
	for len(row) > 0 {
		n, size := 1, row[0].size()
		for ; n < len(row) && size+row[n].size() <= chunkBytes; n++ {
			size += row[n].size()
		}
		c := row[0]
		if n > 1 {
			c = join(row[:n], size)
		}
		out, row = append(out, c), row[n:]
	}
	return out
}
