package packed

import (
	"bytes"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func contentsOf(l *List) (all [][]byte) {
	for _, e := range l.Forward(0) {
		all = append(all, bytes.Clone(e))
	}
	return all
}

func TestRevertUndoesEveryChange(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var l List
		for _, e := range rapid.SliceOfN(elements, 0, 6).Draw(t, "before") {
			l.PushBack(e)
		}
		want, size := contentsOf(&l), l.Bytes()
		l.Mark()
		for _, change := range rapid.SliceOf(rapid.IntRange(0, 13)).Draw(t, "changes") {
			switch e, at := elements.Draw(t, "element"), side(change%2 == 0); {
			case change < 4 || l.Len() == 0:
				l.push(e, at)
			case change < 8:
				l.pop(at)
			case change == 8:
				l.Set(0, e)
			case change == 9:
				l.Insert(l.Len()/2, e)
			case change == 10:
				l.Remove(l.At(0), 0, false)
			case change == 11:
				l.DropBack(2)
			default:
				for range journalSteps/2 + 1 {
					l.push(nil, at)
				}
			}
		}
		if l.Revert(); l.Bytes() != size || !slices.EqualFunc(contentsOf(&l), want, bytes.Equal) {
			t.Fatalf("it has %d elements of %d bytes, want %d of %d", l.Len(), l.Bytes(), len(want), size)
		}
	})
}

func TestAFewPushesAndPopsCloneNothing(t *testing.T) {
	var l List
	l.Mark()
	l.PushBack([]byte("a"))
	if l.PopFront(); l.journal.base != nil {
		t.Error("the list was cloned")
	}
}
