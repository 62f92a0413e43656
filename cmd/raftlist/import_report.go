package main

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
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

func keyOfType(kind string) outcome { return outcome("other type (" + printable(kind) + ")") }

// An importReport prints each skipped key at once, so it need keep only counts.
type importReport struct {
	progress    *progress
	counts      map[outcome]int
	seen, total int
}

func (r *importReport) add(db int, name string, o outcome) {
	r.counts[o]++
	r.seen++
	if o != keyCopied {
		r.progress.clear()
		fmt.Printf("skipped db%d %s: %s\n", db, quoteKeyName(name), o)
	}
}

func (r *importReport) showProgress() {
	r.progress.show(fmt.Sprintf("importing: %d of %d keys", r.seen, max(r.seen, r.total)))
}

func (r *importReport) summarise() {
	r.progress.clear()
	copied := r.counts[keyCopied]
	fmt.Printf("Copied %s and skipped %s.\n", inKeys(copied), inKeys(r.seen-copied))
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
