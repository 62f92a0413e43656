package importer

import (
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/raftlist/raftlist/internal/terminal"
)

// An outcome is what became of one key.
type outcome string

const (
	keyDone          outcome = "done" // It was copied, or is equal.
	keyWithoutGroups outcome = "consumer groups not copied"
	keyGone          outcome = "expired or deleted"

	keyExists       outcome = "already exists"
	keyHighDatabase outcome = "database above 15"
	keyLongElement  outcome = "element too large"
	keyLongString   outcome = "string too large"
	keyLongName     outcome = "name too large"
	keyChanged      outcome = "changed while being copied"
	keyNeedsUpgrade outcome = "needs version 2"

	keyMissing       outcome = "only in Redis"
	keyExtra         outcome = "only in the cluster"
	keyOtherType     outcome = "different type"
	keyOtherValue    outcome = "different value"
	keyOtherExpiry   outcome = "different expiry"
	keyOtherCounters outcome = "different last ID or counters"
)

func keyOfType(kind string) outcome { return outcome("other type (" + terminal.Printable(kind) + ")") }

// An activity holds the words in which a report speaks.
type activity struct {
	doing string
	// These begin the line about a key: one that is not done, one that has lost
	// its consumer groups, and one that is gone.
	failed, withoutGroups, gone string
}

var (
	importing = activity{doing: "importing", failed: "skipped", withoutGroups: "copied", gone: "skipped"}
	verifying = activity{doing: "verifying", failed: "differs", withoutGroups: "differs", gone: "ignored"}
)

// A report prints each key that is not done at once, so it need keep only counts.
type report struct {
	activity
	progress    *terminal.Progress
	counts      map[outcome]int
	seen, total int
	notes       []string // About the source. They come last, where they are read.
}

func (r *report) add(db int, name string, o outcome) {
	r.counts[o]++
	r.seen++
	verdict := r.failed
	switch o {
	case keyDone:
		return
	case keyWithoutGroups:
		verdict = r.withoutGroups
	case keyGone:
		verdict = r.gone
	}
	r.progress.Clear()
	fmt.Printf("%s db%d %s: %s\n", verdict, db, quoteKeyName(name), o)
}

func (r *report) showProgress() {
	r.progress.Show(fmt.Sprintf("%s: %d of %d keys", r.doing, r.seen, max(r.seen, r.total)))
}

func (r *report) summariseImport(finished bool) {
	copied := r.counts[keyDone] + r.counts[keyWithoutGroups]
	r.printCounts(fmt.Sprintf("Copied %s and skipped %s.", terminal.Keys(copied), terminal.Keys(r.seen-copied)))
	switch {
	case !finished:
	case r.seen == 0:
		fmt.Println("Nothing was copied, because the source holds no keys.")
	case copied == 0:
		fmt.Println("Nothing was copied, because every key was skipped.")
	}
	if finished && r.seen > copied+r.counts[keyGone] {
		fmt.Println("Redis may hold data that the cluster lacks. Check with --verify before you delete it.")
	}
	r.printNotes()
}

func (r *report) summariseVerification() (differing int) {
	differing = r.seen - r.counts[keyDone] - r.counts[keyGone]
	r.printCounts(fmt.Sprintf("Found %s equal and %s different.", terminal.Keys(r.counts[keyDone]), terminal.Keys(differing)))
	r.printNotes()
	return differing
}

func (r *report) printCounts(headline string) {
	r.progress.Clear()
	fmt.Println(headline)
	for _, o := range slices.Sorted(maps.Keys(r.counts)) {
		if o != keyDone {
			fmt.Printf("  %s: %d\n", o, r.counts[o])
		}
	}
}

func (r *report) printNotes() {
	if r.counts[keyWithoutGroups] > 0 {
		fmt.Println("raftlist has no consumer groups. The groups, their positions and their pending entries stay in Redis.")
	}
	for _, note := range r.notes {
		fmt.Println(terminal.Printable(note))
	}
}

func quoteKeyName(name string) string {
	const shown = 256
	if len(name) > shown {
		return strconv.Quote(name[:shown]) + "..."
	}
	return strconv.Quote(name)
}
