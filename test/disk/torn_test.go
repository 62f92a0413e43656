package disk

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/internal/store"
)

var tears = flag.Int("tears", 2, "how many ways to tear the writes that are under way, at each moment")

// This records every system call of a store's life. After each of them it cuts
// the power, on disks that lose, reorder and tear whatever was not synced.
func TestATornWriteAtAnyStepLosesNothingAndIsNoDamage(t *testing.T) {
	t.Parallel()
	r := recordSteps(t)
	images, err := r.check(t, r.calls, *tears)
	must(t, err)
	t.Logf("opened %d images of %d system calls", images, len(r.calls))

	for _, file := range []string{"raft.journal", "raft.journal.tmp", "raft.db", "raft.db.tmp", "raft.tail", "snapshots", "data"} {
		t.Run("but not without the syncs of "+file, func(t *testing.T) {
			unsynced := slices.DeleteFunc(slices.Clone(r.calls), func(c call) bool {
				return (c.name == "fsync" || c.name == "fdatasync") && filepath.Base(c.args[0]) == file
			})
			_, err := r.check(t, unsynced, 0)
			if err == nil {
				t.Fatal("no power cut did any harm")
			}
			t.Log(err)
		})
	}
}

// recordedSteps is the life of a store, as its disk saw it.
type recordedSteps struct {
	base  string
	steps []step
	calls []call
	done  map[int]time.Time
}

func recordSteps(t *testing.T) *recordedSteps {
	base, err := filepath.EvalSymlinks(t.TempDir())
	must(t, err)
	r := &recordedSteps{base: base, steps: lifeOfAStore(), done: map[int]time.Time{}}
	tr, dir := &tracer{t: t, path: filepath.Join(t.TempDir(), "trace")}, filepath.Join(base, "data")
	starts := []int{0}
	for i, s := range r.steps {
		if s.killed {
			starts = append(starts, i+1)
		}
	}
	for _, first := range starts {
		command := append(tr.strace(time.Microsecond), os.Args[0])
		cmd := exec.Command(command[0], command[1:]...)
		cmd.Env = append(os.Environ(), stepsDirVariable+"="+dir, fmt.Sprint(firstStepVariable, "=", first))
		if said, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, said)
		}
	}
	r.calls = tr.calls()
	noteFirst(t, r.done, r.calls, `^done (\d+)\n$`)
	// The first process counts as killed just before the sync of its last rename.
	killed := r.done[starts[1]-2]
	for i, c := range slices.Backward(r.calls) {
		if c.name == "fsync" && c.args[0] == dir && c.end.Before(killed) {
			r.calls = slices.Delete(r.calls, i, i+1)
			break
		}
	}
	if len(r.done) != len(r.steps) {
		t.Fatalf("the trace shows %d of %d steps", len(r.done), len(r.steps))
	}
	replay(t, base, r.calls).expectReal(dir, filepath.Join(base, otherStore))
	return r
}

// check wants each cut to leave the contents from before the step under way, or from after it.
func (r *recordedSteps) check(t *testing.T, calls []call, tears int) (images int, err error) {
	disk, torn := replay(t, r.base, calls), tear(rand.New(rand.NewPCG(1, 2)))
	losses := append([]loss{loseEverything, loseAllButAStaleTail, loseContents}, slices.Repeat([]loss{torn}, tears)...)
	var before contents
	var seen []image
	next := 0
	for _, c := range calls {
		for ; next < len(r.steps)-1 && !r.done[next].After(c.end); next++ {
			before, seen = r.steps[next].after, nil
		}
		for _, lost := range losses {
			left := disk.cut(c.end, lost)
			if slices.ContainsFunc(seen, func(other image) bool { return maps.Equal(left, other) }) {
				continue
			}
			seen, images = append(seen, left), images+1
			found, err := openImage(t, left)
			if step := r.steps[next]; err != nil {
				return images, fmt.Errorf("after a cut in step %d, %s: %w", next, step.name, err)
			} else if !found.equal(before) && !found.equal(step.after) {
				return images, fmt.Errorf("a cut in step %d, %s, left %v; want %v or %v", next, step.name, found, before, step.after)
			}
		}
	}
	return images, nil
}

func openImage(t *testing.T, left image) (found contents, err error) {
	base, remove := left.restoreInMemory(t)
	defer remove()
	s, err := store.Open(store.Options{
		Dir: filepath.Join(base, "data"), ID: "n1", JournalBytes: stepsJournalBytes, Fatal: func(err error) { t.Error(err) },
	})
	if err != nil {
		return found, err
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	found.vote, _ = s.Log().GetUint64([]byte("LastVoteTerm")) // Zero if it has never voted.
	found.snapshot, _, _ = s.Snapshots().Latest()
	for entry := new(raft.Log); s.Log().GetLog(found.last()+1, entry) == nil; {
		found.entries = append(found.entries, string(entry.Data))
	}
	return found, nil
}
