package ordered

import (
	"bytes"
	"cmp"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func compare(a, b Entry) int {
	return cmp.Or(cmp.Compare(a.Order, b.Order), bytes.Compare(a.Key, b.Key))
}
func equal(a, b Entry) bool { return compare(a, b) == 0 && bytes.Equal(a.Value, b.Value) }

// depth returns that of the leaves, having checked the nodes on the way.
func depth(t *testing.T, n *node, root bool) int {
	if n.overfull() || !root && n.underfull() {
		t.Fatalf("a node has %d bytes and %d children", len(n.records), len(n.children))
	}
	if n.isLeaf() {
		return 1
	}
	depths := make([]int, len(n.children))
	for i := range n.children {
		depths[i] = depth(t, &n.children[i].node, false)
	}
	if slices.Min(depths) != slices.Max(depths) {
		t.Fatalf("the leaves are at depths %v", depths)
	}
	return depths[0] + 1
}

func checkTree(t *testing.T, tree *Tree, want []Entry) {
	t.Helper()
	backward := slices.Collect(tree.Backward(tree.Len() - 1))
	slices.Reverse(backward)
	if !slices.EqualFunc(slices.Collect(tree.Forward(0)), want, equal) || !slices.EqualFunc(backward, want, equal) {
		t.Fatal("the tree does not have the entries of the model")
	}
	var size int64
	for rank, e := range want {
		size += int64(len(e.Key) + len(e.Value))
		if got, _ := tree.Get(e.Order, e.Key); !equal(got, e) || !equal(tree.At(rank), e) || tree.Rank(e.Order, e.Key) != rank {
			t.Fatalf("entry %d is not found by its key or its rank", rank)
		}
	}
	if tree.Bytes() != size {
		t.Fatalf("Bytes() = %d, want %d", tree.Bytes(), size)
	}
}

// The tests of the values keep their trees shallow. This one grows a tree of
// three levels, with many ties in order, and takes it down again.
func TestDeepTreeAgainstModel(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	text := func(n int) []byte { return fmt.Append(nil, strings.Repeat("x", n%(MaxPacked+20)), n) }
	var tree, earlier Tree
	var model, earlierModel []Entry
	deepest := 0
	for step := 0; step < 6000 || len(model) > 0; step++ {
		e := Entry{random.Uint64N(3), text(random.IntN(4000)), text(random.IntN(1000))}
		remove := step >= 6000 && random.IntN(4) > 0
		if remove {
			e = model[random.IntN(len(model))]
		}
		switch at, found := slices.BinarySearchFunc(model, e, compare); {
		case remove && tree.Delete(e.Order, tree.At(at).Key) && !tree.Delete(e.Order, e.Key):
			model = slices.Delete(model, at, at+1)
		case remove || tree.Put(e) == found:
			t.Fatalf("step %d gave the wrong result", step)
		case found:
			model[at] = e
		default:
			model = slices.Insert(model, at, e)
		}
		if step%997 == 0 {
			checkTree(t, &tree, model)
			checkTree(t, &earlier, earlierModel)
			deepest = max(deepest, depth(t, &tree.root, true))
			earlier, earlierModel = tree.Clone(), slices.Clone(model)
		}
	}
	if checkTree(t, &earlier, earlierModel); deepest < 3 || !tree.root.isLeaf() {
		t.Fatalf("the tree had %d levels, and ends with %d entries", deepest, tree.Len())
	}
}

func TestWriteAfterCloneCopiesLittle(t *testing.T) {
	var tree Tree
	huge := make([]byte, 1<<20)
	for i := range uint64(100_000) {
		tree.Put(Entry{Order: 2 * i, Value: huge})
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	clone := tree.Clone()
	clone.Put(Entry{Order: 100_001})
	runtime.ReadMemStats(&after)
	if took := after.TotalAlloc - before.TotalAlloc; took > 48<<10 {
		t.Errorf("a clone and a write allocated %d bytes", took)
	}
}

func TestScanKeepsKeysOfOneCursorTogether(t *testing.T) {
	var tree Tree
	for _, order := range []uint64{0, 1, 2, 1 << 12, 1<<64 - 2, 1<<64 - 1} {
		tree.Put(Entry{Order: order})
	}
	var sizes []int
	for cursor := uint64(0); cursor != 0 || sizes == nil; {
		page, next := tree.Scan(cursor, 1)
		sizes, cursor = append(sizes, len(slices.Collect(page))), next
	}
	if !slices.Equal(sizes, []int{3, 1, 2}) {
		t.Errorf("the pages have %v entries", sizes)
	}
}
