package list

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/value"
)

type datedElement struct {
	text   string
	second value.Second
}

func contents(l *List) (all []datedElement) {
	for r := range l.runs {
		for range r.count {
			all = append(all, datedElement{string(l.At(len(all))), r.second})
		}
	}
	return all
}

func TestEachElementKeepsItsDate(t *testing.T) {
	seconds := rapid.SampledFrom([]value.Second{0, 1, 1_800_000_000, 1_800_000_001, 1_800_000_002, 1_800_009_000, 1<<32 - 1})
	texts := rapid.SampledFrom([]string{"a", "b", "c"})
	rapid.Check(t, func(t *rapid.T) {
		l, want := new(List), []datedElement(nil)
		for range rapid.IntRange(1, 100).Draw(t, "steps") {
			e, end := datedElement{texts.Draw(t, "text"), seconds.Draw(t, "second")}, End(rapid.IntRange(0, 1).Draw(t, "end"))
			i, before, was := rapid.IntRange(0, len(want)).Draw(t, "index"), l.Clone().(*List), slices.Clone(want)
			switch action := rapid.IntRange(0, 11).Draw(t, "action"); {
			case action < 6 || len(want) == 0:
				l.Push(end, []byte(e.text), e.second)
				want = slices.Insert(want, int(end)*len(want), e)
			case action < 8:
				l.Insert(i, []byte(e.text), e.second)
				want = slices.Insert(want, i, e)
			case action < 10:
				l.Pop(end)
				want = want[1-end : len(want)-int(end)]
			case action == 10:
				want = want[i/4 : len(want)-i%2]
				l.Trim(i/4, len(want))
			default:
				want = without(want, e.text, l.Remove([]byte(e.text), i%3, end), end)
			}
			if l.Compact(); !slices.Equal(contents(l), want) || !slices.Equal(contents(before), was) {
				t.Fatalf("got %v, want %v; its clone has %v, want %v", contents(l), want, contents(before), was)
			}
			var memory codec.Memory
			var decoded *List
			if err := memory.Decode(memory.Encode(l.Encode), func(d *codec.Decoder) { decoded = l.Type().Decode(d).(*List) }); err != nil {
				t.Fatal(err)
			}
			if !slices.Equal(contents(decoded), want) || decoded.Size() != l.Size() || decoded.arrived != l.arrived {
				t.Fatalf("%v of %d bytes is decoded as %v of %d", want, l.Size(), contents(decoded), decoded.Size())
			}
		}
	})
}

func without(all []datedElement, text string, n int, from End) []datedElement {
	if from == Right {
		slices.Reverse(all)
	}
	all = slices.DeleteFunc(all, func(e datedElement) bool {
		if e.text == text {
			n--
		}
		return e.text == text && n >= 0
	})
	if from == Right {
		slices.Reverse(all)
	}
	return all
}

func TestDatesCountLessThanThreePercent(t *testing.T) {
	for _, c := range []struct{ bytes, perSecond int }{{100, 1}, {16, 5}, {1, 1000}} {
		var plain, dated List
		for i := range 10_000 {
			element := bytes.Repeat([]byte("x"), c.bytes)
			plain.Push(Right, element, 0)
			dated.Push(Right, element, value.Second(1_800_000_000+i/c.perSecond))
		}
		if dated.Size()*100 > plain.Size()*103 {
			t.Errorf("%+v takes %d bytes, and %d without dates", c, dated.Size(), plain.Size())
		}
	}
}

// BenchmarkDates keeps a backlog while it pushes and pops, with and without dates.
func BenchmarkDates(b *testing.B) {
	const backlog, perSecond = 100_000, 10_000
	for _, scale := range []int{0, 1} {
		b.Run(fmt.Sprint("dated=", scale), func(b *testing.B) {
			var l List
			element := make([]byte, 64)
			for i := 0; b.Loop(); i++ {
				if l.Push(Right, element, value.Second(scale*(1+i/perSecond))); l.Len() > backlog {
					l.Pop(Left)
				}
				l.Compact()
			}
		})
	}
}
