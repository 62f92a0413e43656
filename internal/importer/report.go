package importer

import (
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/raftlist/raftlist/internal/terminal"
)

// An outcome is what became of one key: copied, or the reason why not.
type outcome string

const (
	keyCopied       outcome = "copied"
	keyExists       outcome = "already exists"
	keyHighDatabase outcome = "database above 15"
	keyLongElement  outcome = "element too large"
	keyLongString   outcome = "string too large"
	keyLongName     outcome = "name too large"
	keyChanged      outcome = "changed while being copied"
	keyGone         outcome = "expired or deleted"
)

func keyOfType(kind string) outcome { return outcome("other type (" + terminal.Printable(kind) + ")") }

// A report prints each skipped key at once, so it need keep only counts.
type report struct {
	progress    *terminal.Progress
	counts      map[outcome]int
	seen, total int
}

func (r *report) add(db int, name string, o outcome) {
	r.counts[o]++
	r.seen++
	if o != keyCopied {
		r.progress.Clear()
		fmt.Printf("skipped db%d %s: %s\n", db, quoteKeyName(name), o)
	}
}

func (r *report) showProgress() {
	r.progress.Show(fmt.Sprintf("importing: %d of %d keys", r.seen, max(r.seen, r.total)))
}

func (r *report) summarise() {
	r.progress.Clear()
	copied := r.counts[keyCopied]
	fmt.Printf("Copied %s and skipped %s.\n", terminal.Keys(copied), terminal.Keys(r.seen-copied))
	for _, o := range slices.Sorted(maps.Keys(r.counts)) {
		if o != keyCopied {
			fmt.Printf("  %s: %d\n", o, r.counts[o])
		}
	}
}

func quoteKeyName(name string) string {
	const shown = 256
	if len(name) > shown {
		return strconv.Quote(name[:shown]) + "..."
	}
	return strconv.Quote(name)
}
