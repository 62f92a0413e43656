package packed

import "math/bits"

// A ring is a double-ended queue of chunks. It holds them by value, so that
// skipping chunks reads consecutive memory.
type ring struct {
	slots []chunk // none, or a power of two; unused ones are zero
	head  int32
	count int32
}

func (r *ring) len() int { return int(r.count) }

// at returns chunk i. Indexes wrap, so -1 is the slot before the first chunk.
func (r *ring) at(i int) *chunk {
	return &r.slots[(int(r.head)+i)&(len(r.slots)-1)]
}

// outer returns the index of the chunk at side s.
func (r *ring) outer(s side) int {
	if s == front {
		return 0
	}
	return r.len() - 1
}

// splice replaces chunks i up to j. It shifts whichever of the remaining parts
// is shorter, so at either end it takes amortised constant time.
func (r *ring) splice(i, j int, with ...chunk) {
	before := r.len()
	growth := len(with) - (j - i)
	after := before + growth
	if after == 0 {
		*r = ring{}
		return
	}
	if after > len(r.slots) {
		r.resize(after)
	}
	vacated := after
	if i < before-j {
		r.shift(0, i, -growth)
		r.head = int32((int(r.head) - growth) & (len(r.slots) - 1))
		vacated = growth
	} else {
		r.shift(j, before, growth)
	}
	for k := range -growth {
		*r.at(vacated + k) = chunk{}
	}
	for k, c := range with {
		*r.at(i + k) = c
	}
	r.count = int32(after)
	if after*4 <= len(r.slots) {
		r.resize(after * 2)
	}
}

// shift copies chunks i up to j to the slots that lie distance further on.
func (r *ring) shift(i, j, distance int) {
	switch {
	case distance < 0:
		for k := i; k < j; k++ {
			*r.at(k + distance) = *r.at(k)
		}
	case distance > 0:
		for k := j - 1; k >= i; k-- {
			*r.at(k + distance) = *r.at(k)
		}
	}
}

// resize moves the chunks to new slots, at least n of them.
func (r *ring) resize(n int) {
	slots := make([]chunk, 1<<bits.Len(uint(n-1)))
	for i := range r.len() {
		slots[i] = *r.at(i)
	}
	r.slots, r.head = slots, 0
}
