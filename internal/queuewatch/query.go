package queuewatch

import (
	"cmp"
	"slices"
	"strings"

	"github.com/raftlist/raftlist/internal/glob"
)

// MaxFound is how many queues a search returns.
const MaxFound = 1000

// A Query chooses queues and puts them in order.
type Query struct {
	// Pattern is matched against the whole name, as by KEYS. Empty matches all.
	Pattern string
	// Containing must be part of the name, in any letter case.
	Containing string
	// By ranks the queues, highest first. Names decide ties, and everything if it is nil.
	By      *Measure
	Reverse bool
}

// A Measure is a figure to sort by.
type Measure struct {
	Of       func(*Queue) float64
	NeedsAge bool
}

// ByJobs puts the longest queue first.
var ByJobs = &Measure{Of: func(q *Queue) float64 { return float64(q.Jobs()) }}

// A ranking keeps the first MaxFound of the queues that match a query.
type ranking struct {
	Query
	pattern    *glob.Matcher
	containing string
	matched    int
	best       []ranked
	full       bool // best[:MaxFound] is sorted, and whatever comes after all of those is out
}

type ranked struct {
	ID
	rank float64
}

func newRanking(query Query) *ranking {
	return &ranking{Query: query, pattern: glob.New([]byte(cmp.Or(query.Pattern, "*"))), containing: strings.ToLower(query.Containing)}
}

func (r *ranking) matches(id ID) bool {
	return (r.containing == "" || strings.Contains(strings.ToLower(id.Key), r.containing)) && r.pattern.Match([]byte(id.Key))
}

// offer takes a queue that matches.
func (r *ranking) offer(q *Queue) {
	r.matched++
	next := ranked{ID: q.ID}
	if r.By != nil {
		next.rank = r.By.Of(q)
	}
	if r.full && r.compare(next, r.best[MaxFound-1]) > 0 {
		return
	}
	if r.best = append(r.best, next); len(r.best) == 2*MaxFound {
		r.trim()
	}
}

func (r *ranking) compare(a, b ranked) int {
	if r.Reverse {
		a, b = b, a
	}
	return cmp.Or(cmp.Compare(b.rank, a.rank), strings.Compare(a.Key, b.Key), cmp.Compare(a.DB, b.DB))
}

func (r *ranking) trim() {
	slices.SortFunc(r.best, r.compare)
	if r.full = len(r.best) >= MaxFound; r.full {
		r.best = r.best[:MaxFound]
	}
}

// ids leaves out repeats: a queue that was missing at one step may be a list at the next.
func (r *ranking) ids() (ids []ID) {
	r.trim()
	seen := map[ID]bool{}
	for _, q := range r.best {
		if seen[q.ID] {
			r.matched--
		} else {
			seen[q.ID], ids = true, append(ids, q.ID)
		}
	}
	return ids
}
