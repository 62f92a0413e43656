package keyspace

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cespare/xxhash/v2"
	"pgregory.net/rapid"

	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/value"
	"github.com/raftlist/raftlist/internal/value/hash"
	"github.com/raftlist/raftlist/internal/value/list"
	"github.com/raftlist/raftlist/internal/value/str"
	"github.com/raftlist/raftlist/internal/value/valuetest"
)

var testTypes = []*value.Type{str.Type, list.Type, list.QueueType, hash.Type}

// A plainKey is a string, which has one element, or a list.
type plainKey struct {
	kind        string
	elements    []string
	expiresAtMs int64
}

// A world gives the same changes to a plain model and to two keyspaces, of which
// only the second is ever packed or restored.
type world struct {
	model  [2]map[string]plainKey
	both   [2]*Keyspace
	nowMs  int64
	views  []*View
	viewed [][]byte // What each of the views encoded when it was taken.
}

func TestPackedKeysBehaveAsAPlainMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := &world{model: [2]map[string]plainKey{{}, {}}, both: [2]*Keyspace{New(testTypes), New(testTypes)}}
		w.tick(t)
		t.Repeat(map[string]func(*rapid.T){
			"set": w.set, "push": w.push, "trim": w.trim, "expire": w.expire, "delete": w.delete, "move": w.move,
			"read": w.read, "replace": w.replace, "tick": w.tick, "pack": w.pack, "view": w.view, "restore": w.restore,
			"try": w.try, "": w.check,
		})
	})
}

// someKeys calls change for a run of keys, a few of which are too long for a page.
func someKeys(t *rapid.T, change func(db int, key string)) {
	db, first := rapid.IntRange(0, 1).Draw(t, "db"), rapid.IntRange(0, 50).Draw(t, "first")
	for i := range rapid.SampledFrom([]int{1, 10, 150}).Draw(t, "keys") {
		switch i += first; {
		case i == 0:
			change(db, "")
		case i%20 == 0:
			change(db, strings.Repeat("k", 10*i))
		default:
			change(db, strconv.Itoa(i))
		}
	}
}

func drawElement(t *rapid.T) string {
	size := rapid.SampledFrom([]int{0, 8, 125, maxPackedSize / 2, maxPackedSize}).Draw(t, "size")
	return strings.Repeat(rapid.SampledFrom([]string{"a", "b"}).Draw(t, "letter"), size)
}

func (w *world) inBoth(db int, key string, change func(*DB, *Object)) {
	for _, ks := range w.both {
		change(ks.DB(db), ks.DB(db).Read([]byte(key)))
	}
}

func (w *world) set(t *rapid.T) {
	element := drawElement(t)
	someKeys(t, func(db int, key string) {
		w.model[db][key] = plainKey{kind: "string", elements: []string{element}}
		for _, ks := range w.both {
			ks.DB(db).Put([]byte(key), str.New([]byte(element)), 0)
		}
	})
}

func (w *world) push(t *rapid.T) {
	element := drawElement(t)
	someKeys(t, func(db int, key string) {
		old := w.model[db][key]
		if old.kind == "string" {
			return
		}
		w.model[db][key] = plainKey{"list", append(slices.Clip(old.elements), element), old.expiresAtMs}
		w.inBoth(db, key, func(db *DB, o *Object) {
			if o == nil {
				o = db.Create([]byte(key), new(list.List))
			}
			o = db.Write(o)
			o.Value().(*list.List).Push(list.Right, []byte(element), 0)
			db.Changed(o)
		})
	})
}

func (w *world) trim(t *rapid.T) {
	someKeys(t, func(db int, key string) {
		k := w.model[db][key]
		if k.kind != "list" {
			return
		}
		k.elements = k.elements[1:]
		if w.model[db][key] = k; len(k.elements) == 0 {
			delete(w.model[db], key)
		}
		w.inBoth(db, key, func(db *DB, o *Object) {
			o = db.Write(o)
			o.Value().(*list.List).Pop(list.Left)
			db.Changed(o)
		})
	})
}

func (w *world) expire(t *rapid.T) {
	atMs := rapid.SampledFrom([]int64{0, w.nowMs, w.nowMs + 1, w.nowMs + 1000}).Draw(t, "at")
	someKeys(t, func(db int, key string) {
		if k, found := w.model[db][key]; found {
			w.model[db][key] = plainKey{k.kind, k.elements, atMs}
			w.inBoth(db, key, func(db *DB, o *Object) {
				o = db.Write(o)
				db.SetExpiry(o, atMs)
				db.Changed(o)
			})
		}
	})
}

func (w *world) delete(t *rapid.T) {
	someKeys(t, func(db int, key string) {
		if _, found := w.model[db][key]; found {
			delete(w.model[db], key)
			w.inBoth(db, key, (*DB).Delete)
		}
	})
}

func (w *world) move(t *rapid.T) {
	someKeys(t, func(from int, key string) {
		if k, found := w.model[from][key]; found {
			delete(w.model[from], key)
			w.model[1-from][key] = k
			w.inBoth(from, key, func(db *DB, o *Object) { db.Move(o, db.owner.DB(1-from), []byte(key)) })
		}
	})
}

func (w *world) read(t *rapid.T) {
	someKeys(t, func(db int, key string) {
		want := w.model[db][key]
		w.inBoth(db, key, func(db *DB, o *Object) {
			if got := plainOf(o); got.kind != want.kind || got.expiresAtMs != want.expiresAtMs || !slices.Equal(got.elements, want.elements) {
				t.Fatalf("key %q is %v, want %v", key, got, want)
			}
			if db.Read([]byte(key)) != o {
				t.Fatalf("two reads of %q give different objects", key)
			}
		})
	})
}

func plainOf(o *Object) (k plainKey) {
	switch v := o.Value().(type) {
	case *str.String:
		k = plainKey{"string", []string{string(v.Bytes)}, o.ExpiresAtMs()}
	case *list.List:
		k = plainKey{"list", nil, o.ExpiresAtMs()}
		for _, element := range v.Range(0) {
			k.elements = append(k.elements, string(element))
		}
	}
	return k
}

func (w *world) replace(t *rapid.T) {
	w.model[0], w.model[1] = w.model[1], w.model[0]
	flush := rapid.IntRange(0, 3).Draw(t, "flush") == 3
	for _, ks := range w.both {
		if ks.DB(0).Swap(ks.DB(1)); flush {
			clear(w.model[0])
			ks.DB(0).Flush()
		}
	}
}

// try makes some changes after a checkpoint, and keeps them or takes them back.
func (w *world) try(t *rapid.T) {
	before := [2]map[string]plainKey{maps.Clone(w.model[0]), maps.Clone(w.model[1])}
	encoded := valuetest.Encode(w.both[0].View().Encode)
	for _, ks := range w.both {
		ks.Checkpoint()
	}
	changes := []func(*rapid.T){w.set, w.push, w.trim, w.expire, w.delete, w.move, w.read, w.replace}
	for _, i := range rapid.SliceOfN(rapid.IntRange(0, len(changes)-1), 1, 5).Draw(t, "changes") {
		changes[i](t)
	}
	if a, b := w.both[0].UndoSize(), w.both[1].UndoSize(); a != b {
		t.Fatalf("the undo logs count %d and %d bytes", a, b)
	}
	if rapid.Bool().Draw(t, "commit") {
		w.both[0].Commit()
		w.both[1].Commit()
		return
	}
	w.both[0].Rollback()
	w.both[1].Rollback()
	if w.model = before; !bytes.Equal(valuetest.Encode(w.both[0].View().Encode), encoded) {
		t.Fatal("a rollback has left a trace")
	}
}

func (w *world) tick(t *rapid.T) {
	w.nowMs++
	for _, ks := range w.both {
		ks.nowMs = w.nowMs
	}
	w.check(t)
	for _, ks := range w.both {
		ks.ExpireSome(1000)
	}
	for _, keys := range w.model {
		maps.DeleteFunc(keys, func(_ string, k plainKey) bool { return k.expiresAtMs != 0 && k.expiresAtMs < w.nowMs })
	}
}

func (w *world) pack(t *rapid.T) {
	keep, small := rapid.SampledFrom([]int{0, 7, 100}).Draw(t, "keep"), 0
	w.both[1].packIdle(keep)
	for db := range w.model {
		for _, s := range w.both[1].DB(db).objects.Items() {
			if s.obj.packable() {
				small++
			}
		}
	}
	if small > keep {
		t.Fatalf("%d small objects are left, want at most %d", small, keep)
	}
}

func (w *world) view(*rapid.T) {
	v := w.both[1].View()
	w.views, w.viewed = append(w.views, v), append(w.viewed, valuetest.Encode(v.Encode))
}

func (w *world) restore(t *rapid.T) {
	var file bytes.Buffer
	ks := New(testTypes)
	_, err := codec.WriteFile(&file, "", 1, w.both[1].View().Encode)
	if err == nil {
		_, err = codec.ReadFile(&file, "", 1, ks.DecodeSection)
	}
	if err != nil {
		t.Fatal(err)
	}
	ks.nowMs, w.both[1] = w.nowMs, ks
}

// check unpacks nothing, and takes no view, which would make every later change a copy.
func (w *world) check(t *rapid.T) {
	plain, packed := w.both[0], w.both[1]
	if plain.Size() != packed.Size() || plain.Jobs() != packed.Jobs() || plain.NextDue() != packed.NextDue() {
		t.Fatalf("the totals differ: %d and %d bytes, %v and %v", plain.Size(), packed.Size(), plain.Jobs(), packed.Jobs())
	}
	for db := range w.model {
		w.checkListings(t, packed.DB(db))
		if !bytes.Equal(valuetest.Encode(plain.DB(db).encode), valuetest.Encode(packed.DB(db).encode)) {
			t.Fatalf("the encodings of database %d differ", db)
		}
	}
	if last := len(w.views) - 1; last >= 0 && !bytes.Equal(valuetest.Encode(w.views[last].Encode), w.viewed[last]) {
		t.Fatal("a view has changed")
	}
}

func (w *world) checkListings(t *rapid.T, db *DB) {
	model := w.model[db.number]
	keys := slices.SortedFunc(maps.Keys(model), func(a, b string) int { return cmp.Compare(xxhash.Sum64String(a), xxhash.Sum64String(b)) })
	if db.Len() != len(keys) {
		t.Fatalf("there are %d keys, want %d", db.Len(), len(keys))
	}
	if len(keys) == 0 {
		return
	}
	i := rapid.IntRange(0, len(keys)-1).Draw(t, "from")
	for l := range db.Keys(xxhash.Sum64String(keys[i])) {
		k := model[keys[i]]
		due := k.expiresAtMs != 0 && k.expiresAtMs < w.nowMs
		if string(l.Key) != keys[i] || string(db.KeyAt(i)) != keys[i] || l.Type.Name != k.kind || l.Due != due {
			t.Fatalf("key %d is listed as %+v, want %q, %v", i, l, keys[i], k)
		}
		i++
	}
	if i != len(keys) {
		t.Fatalf("a scan ended after key %d of %d", i, len(keys))
	}
}

func TestAViewFindsPackedValuesOfOneType(t *testing.T) {
	const lists = 2 * keptRecent
	ks := filled(3*lists, setString)
	for i := range lists {
		l := new(list.List)
		l.Push(list.Left, fmt.Append(nil, "key:", i), 0)
		ks.DB(0).Put(nthKey(nil, i), l, 0)
	}
	ks.Begin(1, false)
	if n := ks.DB(0).objects.Len(); n > keptRecent {
		t.Errorf("%d objects outlast their batch, want at most %d", n, keptRecent)
	}
	found := 0
	for o := range ks.View().OfType(0, list.TypeName) {
		if found++; !bytes.Equal(o.Value().(*list.List).At(0), o.Key()) {
			t.Fatalf("%q has another key's value", o.Key())
		}
	}
	if found != lists {
		t.Errorf("found %d lists, want %d", found, lists)
	}
}
