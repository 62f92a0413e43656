package packed

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"iter"
	"runtime"
	"testing"
)

var job = bytes.Repeat([]byte("j"), 64)

// filled returns a list of n distinct 64-byte elements.
func filled(n int, push func(*List, []byte)) *List {
	l, e := new(List), bytes.Clone(job)
	for i := range n {
		binary.LittleEndian.PutUint64(e, uint64(i))
		push(l, e)
	}
	return l
}

// footprint returns the bytes of l's buffers and slots.
func footprint(l *List) int {
	const slotBytes = 32
	total := len(l.chunks.slots) * slotBytes
	for k := range l.chunks.len() {
		total += cap(l.chunks.at(k).buf)
	}
	return total
}

func pushAlternately(l *List, e []byte) { l.push(e, l.Len()%2 == 0) }

var growths = map[string]func(*List, []byte){
	"front":     (*List).PushFront,
	"back":      (*List).PushBack,
	"both ends": pushAlternately,
}

func TestLongListsAreCompactAndShrinkAsTheyDrain(t *testing.T) {
	for name, push := range growths {
		l := filled(50_000, push)
		if got := footprint(l); got > 70*l.Len() {
			t.Errorf("%s: %d elements take %d bytes", name, l.Len(), got)
		}
		for l.Len() > 1 {
			l.PopFront()
		}
		if got := footprint(l); got > 1024 {
			t.Errorf("%s: the last element takes %d bytes", name, got)
		}
	}
}

func TestEditsLeaveNoFragments(t *testing.T) {
	check := func(after string, l *List) {
		if got := footprint(l); got > 76*l.Len() || l.chunks.len() > l.Len()/60+1 {
			t.Errorf("after %s, %d elements take %d bytes in %d chunks", after, l.Len(), got, l.chunks.len())
		}
	}
	l := filled(2000, (*List).PushBack)
	for i := range 6000 {
		l.Insert(i*7919%l.Len(), job)
	}
	check("scattered inserts", l)
	for range 3000 {
		l.Insert(1000, job)
	}
	check("inserts at one place", l)
	for range 4000 {
		l.Remove(job, 1, true)
	}
	check("single removals", l)
	l.Remove(job, 0, false)
	check("removing most elements", l)
}

// steadyLoads leave a list's length as it was.
var steadyLoads = map[string]func(*List){
	"queue":         func(l *List) { l.PushBack(job); l.PopFront() },
	"reverse queue": func(l *List) { l.PushFront(job); l.PopBack() },
	"stack":         func(l *List) { l.PushBack(job); l.PopBack() },
	"two stacks":    func(l *List) { l.PushBack(job); l.PushFront(job); l.PopBack(); l.PopFront() },
}

// Records are copied only into new buffers, so the bytes allocated bound the
// work done. The lengths cover every alignment to a chunk boundary.
func TestWorkAtTheEndsIsProportionalToTheElement(t *testing.T) {
	const rounds = 500
	for name, load := range steadyLoads {
		for length := range 260 {
			l := filled(length, (*List).PushBack)
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			for range rounds {
				load(l)
			}
			runtime.ReadMemStats(&after)
			if got := (after.TotalAlloc - before.TotalAlloc) / rounds; got > 2048 {
				t.Fatalf("%s of %d elements allocates %d bytes a round", name, length, got)
			}
		}
	}
}

const benchmarkLength = 3_000_000

func liveHeap() float64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// benchmarkBuild reports the time and live heap for each of the
// benchmarkLength elements that build stores.
func benchmarkBuild(b *testing.B, build func() []*List) {
	before := liveHeap()
	var lists []*List
	for b.Loop() {
		lists = build()
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/benchmarkLength, "ns/element")
	b.ReportMetric((liveHeap()-before)/benchmarkLength, "heap-B/element")
	runtime.KeepAlive(lists)
}

func BenchmarkGrow(b *testing.B) {
	for name, push := range growths {
		b.Run(name, func(b *testing.B) {
			benchmarkBuild(b, func() []*List { return []*List{filled(benchmarkLength, push)} })
		})
	}
}

func BenchmarkOneByteLists(b *testing.B) {
	benchmarkBuild(b, func() []*List {
		lists := make([]*List, benchmarkLength)
		for i := range lists {
			lists[i] = new(List)
			lists[i].PushBack(job[:1])
		}
		return lists
	})
}

func BenchmarkSteady(b *testing.B) {
	for name, load := range steadyLoads {
		for _, length := range []int{10, 1_000_000} {
			b.Run(fmt.Sprint(name, "/", length), func(b *testing.B) {
				l := filled(length, (*List).PushBack)
				b.ReportAllocs()
				for b.Loop() {
					load(l)
				}
			})
		}
	}
}

func contains(seq iter.Seq2[int, []byte], want []byte) bool {
	for _, e := range seq {
		if bytes.Equal(e, want) {
			return true
		}
	}
	return false
}

func BenchmarkLongList(b *testing.B) {
	l := filled(benchmarkLength, (*List).PushBack)
	for name, op := range map[string]func(){
		"scan forward":  func() { contains(l.Forward(0), job) },
		"scan backward": func() { contains(l.Backward(l.Len()-1), job) },
		"index middle":  func() { l.At(l.Len() / 2) },
		"clone":         func() { l.Clone() },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				op()
			}
		})
	}
}
