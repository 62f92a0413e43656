package packed

import (
	"bytes"
	"iter"
	"slices"
	"sync"
	"testing"

	"pgregory.net/rapid"
)

// A pair is a List beside the plain slice that it must behave like.
type pair struct {
	list *List
	want [][]byte
}

func (p *pair) clone() *pair { return &pair{p.list.Clone(), slices.Clone(p.want)} }

// elements come in few values, so that Remove finds some, and in sizes on both
// sides of each limit in the encoding and the chunking.
var elements = rapid.Custom(func(t *rapid.T) []byte {
	size := rapid.SampledFrom([]int{
		0, 1, 7, 64, 127, 128, 1000, 3000, moveLimit - 4, chunkBytes - 4, chunkBytes - 3, 1<<14 - 1, 1 << 14, 1 << 16,
	}).Draw(t, "size")
	e := make([]byte, size)
	seed := rapid.IntRange(0, 2).Draw(t, "seed")
	for i := range e {
		e[i] = byte(seed*127 + i)
	}
	return e
})

func (p *pair) index(t *rapid.T) int {
	if len(p.want) == 0 {
		t.Skip("the list is empty")
	}
	return rapid.IntRange(0, len(p.want)-1).Draw(t, "index")
}

// element returns a new element, or one that points into the list itself.
func (p *pair) element(t *rapid.T) []byte {
	if len(p.want) > 0 && rapid.Bool().Draw(t, "own") {
		return p.list.At(p.index(t))
	}
	return elements.Draw(t, "element")
}

func (p *pair) push(e []byte, s side) {
	if s == front {
		p.want = slices.Insert(p.want, 0, bytes.Clone(e))
		p.list.PushFront(e)
		return
	}
	p.want = append(p.want, bytes.Clone(e))
	p.list.PushBack(e)
}

func (p *pair) pop(t *rapid.T) []byte {
	if len(p.want) == 0 {
		t.Skip("the list is empty")
	}
	i, pop := 0, p.list.PopFront
	if drawSide(t) == back {
		i, pop = len(p.want)-1, p.list.PopBack
	}
	got := pop()
	if !bytes.Equal(got, p.want[i]) {
		t.Fatalf("popped %.20q, want %.20q", got, p.want[i])
	}
	p.want = slices.Delete(p.want, i, i+1)
	return got
}

func (p *pair) burst(t *rapid.T) {
	s, size := drawSide(t), rapid.IntRange(1, 200).Draw(t, "size")
	for i := range rapid.IntRange(1, 300).Draw(t, "count") {
		p.push(bytes.Repeat([]byte{byte(i % 5)}, size), s)
	}
}

func (p *pair) drop(t *rapid.T) {
	n := rapid.IntRange(0, len(p.want)+1).Draw(t, "count")
	kept := max(len(p.want)-n, 0)
	if drawSide(t) == front {
		p.list.DropFront(n)
		p.want = p.want[len(p.want)-kept:]
		return
	}
	p.list.DropBack(n)
	p.want = p.want[:kept]
}

func (p *pair) remove(t *rapid.T) {
	e, limit, s := p.element(t), rapid.IntRange(0, 50).Draw(t, "limit"), drawSide(t)
	if s == back {
		slices.Reverse(p.want)
	}
	want := 0
	p.want = slices.DeleteFunc(p.want, func(have []byte) bool {
		hit := bytes.Equal(have, e) && (limit == 0 || want < limit)
		if hit {
			want++
		}
		return hit
	})
	if s == back {
		slices.Reverse(p.want)
	}
	if got := p.list.Remove(e, limit, s == back); got != want {
		t.Fatalf("removed %d, want %d", got, want)
	}
}

func drawSide(t *rapid.T) side { return side(rapid.Bool().Draw(t, "back")) }

// changes returns every way to change the pair.
func (p *pair) changes() map[string]func(*rapid.T) {
	return map[string]func(*rapid.T){
		"push":   func(t *rapid.T) { p.push(p.element(t), drawSide(t)) },
		"pop":    func(t *rapid.T) { p.pop(t) },
		"burst":  p.burst,
		"drop":   p.drop,
		"remove": p.remove,
		"push what was popped": func(t *rapid.T) {
			e := p.pop(t)
			p.push(e[:rapid.SampledFrom([]int{len(e), len(e) / 2}).Draw(t, "keep")], drawSide(t))
		},
		"set": func(t *rapid.T) {
			i, e := p.index(t), p.element(t)
			p.want[i] = bytes.Clone(e)
			p.list.Set(i, e)
		},
		"insert": func(t *rapid.T) {
			i, e := rapid.IntRange(0, len(p.want)).Draw(t, "index"), p.element(t)
			p.want = slices.Insert(p.want, i, bytes.Clone(e))
			p.list.Insert(i, e)
		},
	}
}

// yields reports whether seq gives the wanted elements from index i to the end
// of the list that step leads to.
func (p *pair) yields(seq iter.Seq2[int, []byte], i, step int) bool {
	for index, e := range seq {
		if index != i || i < 0 || i >= len(p.want) || !bytes.Equal(e, p.want[i]) {
			return false
		}
		i += step
	}
	return i < 0 || i >= len(p.want)
}

func (p *pair) equal() bool {
	last := len(p.want) - 1
	return p.yields(p.list.Forward(0), 0, 1) && p.yields(p.list.Backward(last), last, -1)
}

func (p *pair) check(t *rapid.T) {
	var total int64
	for _, e := range p.want {
		total += int64(len(e))
	}
	if p.list.Len() != len(p.want) || p.list.Bytes() != total {
		t.Fatalf("%d elements of %d bytes, want %d of %d", p.list.Len(), p.list.Bytes(), len(p.want), total)
	}
	if !p.equal() {
		t.Fatal("the list differs from the slice")
	}
	i := rapid.IntRange(-1, len(p.want)).Draw(t, "from")
	if !p.yields(p.list.Forward(i), i, 1) || !p.yields(p.list.Backward(i), i, -1) {
		t.Fatalf("iterating from %d differs from the slice", i)
	}
	if i >= 0 && i < len(p.want) && !bytes.Equal(p.list.At(i), p.want[i]) {
		t.Fatalf("At(%d) = %.20q, want %.20q", i, p.list.At(i), p.want[i])
	}
	checkLayout(t, &p.list.chunks)
}

func checkLayout(t *rapid.T, r *ring) {
	for k := range len(r.slots) {
		switch c := r.at(k); {
		case k >= r.len():
			if c.buf != nil {
				t.Fatalf("unused slot %d keeps a buffer alive", k)
			}
		case c.len() == 0:
			t.Fatalf("chunk %d is empty", k)
		case c.len() > 1 && cap(c.buf) > chunkBytes:
			t.Fatalf("chunk %d has %d elements in %d bytes", k, c.len(), cap(c.buf))
		case cap(c.buf) > max(smallBuffer, 8*c.size()+7):
			t.Fatalf("chunk %d uses %d of its %d bytes", k, c.size(), cap(c.buf))
		}
	}
}

func TestListAndItsClonesBehaveLikeSlices(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, other := &pair{list: new(List)}, &pair{list: new(List)}
		actions := p.changes()
		actions["clone"] = func(*rapid.T) { other = p.clone() }
		actions["swap"] = func(*rapid.T) { *p, *other = *other, *p }
		actions[""] = func(t *rapid.T) {
			p.check(t)
			other.check(t)
		}
		t.Repeat(actions)
	})
}

func TestOneCopyCanBeReadWhileTheOtherChanges(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := &pair{list: new(List)}
		p.burst(t)
		var readers sync.WaitGroup
		defer readers.Wait()
		read := func(frozen *pair) {
			readers.Go(func() {
				if !frozen.equal() {
					t.Errorf("a list changed under its reader")
				}
			})
		}
		actions := p.changes()
		actions["read a clone"] = func(*rapid.T) { read(p.clone()) }
		actions["clone during a read"] = func(*rapid.T) {
			original := *p
			read(&original)
			*p = *original.clone()
		}
		t.Repeat(actions)
		p.check(t)
	})
}

func TestIterationStopsAtBreak(t *testing.T) {
	l := filled(1000, (*List).PushBack)
	for _, seq := range []iter.Seq2[int, []byte]{l.Forward(200), l.Backward(800)} {
		seen := 0
		for i := range seq {
			if seen++; i == 500 {
				break
			}
		}
		if seen != 301 {
			t.Errorf("saw %d elements, want 301", seen)
		}
	}
}

func TestMissingElementsPanic(t *testing.T) {
	one := filled(1, (*List).PushBack)
	for name, call := range map[string]func(){
		"PopFront":   func() { new(List).PopFront() },
		"PopBack":    func() { new(List).PopBack() },
		"At(-1)":     func() { one.At(-1) },
		"At(1)":      func() { one.At(1) },
		"Set(1)":     func() { one.Set(1, nil) },
		"Insert(-1)": func() { one.Insert(-1, nil) },
		"Insert(2)":  func() { one.Insert(2, nil) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			call()
		})
	}
}
