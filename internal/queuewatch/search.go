package queuewatch

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/raftlist/raftlist/internal/wait"
)

const (
	// A scan of no more than cheapKeys is repeated at every call.
	cheapKeys = 20_000
	// The result of any other is used for reuseFactor times as long as the work
	// took, so that a query which is asked again and again costs 2% of a core.
	reuseFactor = 50
	maxKept     = 16
)

// ErrSlowPattern means that matching a pattern was given up.
var ErrSlowPattern = errors.New("the pattern takes too long to match")

// Found is the result of a search. It must not be modified.
type Found struct {
	IDs      []ID // the first MaxFound, in order
	Matched  int
	Unlisted int // lists with a name of more than MaxKeyBytes, whether or not they match
	At       time.Time
	Costly   bool // there are so many keys that results are reused
}

type searches struct {
	turn wait.Mutex // is held during a scan, so that many viewers take no more than one does

	mu   sync.Mutex // guards kept and what it points to
	kept map[Query]*keptSearch
}

type keptSearch struct {
	Found
	staleAt, usedAt time.Time
	refreshing      bool
}

func newSearches() searches { return searches{turn: wait.NewMutex(), kept: map[Query]*keptSearch{}} }

// Find searches all keys. Where that is costly, only the first call with a query
// waits for it. Later ones get the latest result, which is renewed in the background.
func (w *Watcher) Find(ctx context.Context, query Query) (Found, error) {
	if found, ok := w.recall(query); ok {
		return found, nil
	}
	if err := w.searches.turn.Lock(ctx); err != nil {
		return Found{}, err
	}
	defer w.searches.turn.Unlock()
	// The scan before may have been for the same query.
	if found, ok := w.recall(query); ok {
		return found, nil
	}
	return w.search(ctx, query)
}

func (w *Watcher) recall(query Query) (Found, bool) {
	s := &w.searches
	s.mu.Lock()
	defer s.mu.Unlock()
	kept := s.kept[query]
	if kept == nil {
		return Found{}, false
	}
	if kept.usedAt = w.now(); kept.usedAt.After(kept.staleAt) && !kept.refreshing && w.ctx.Err() == nil {
		kept.refreshing = true
		w.scanning.Go(func() {
			if s.turn.Lock(w.ctx) == nil {
				defer s.turn.Unlock()
				_, _ = w.search(w.ctx, query) // After an error nothing is kept, so the next caller meets it.
			}
		})
	}
	return kept.Found, true
}

// search needs the turn.
func (w *Watcher) search(ctx context.Context, query Query) (Found, error) {
	r := newRanking(query)
	s := scan{watcher: w, ranking: r}
	err := s.run(ctx)
	if r.pattern.GaveUp() {
		err = ErrSlowPattern
	}
	ids := r.ids()
	found := Found{IDs: ids, Matched: r.matched, Unlisted: s.unlisted, At: w.now(), Costly: s.visited > cheapKeys}

	w.searches.mu.Lock()
	defer w.searches.mu.Unlock()
	delete(w.searches.kept, query)
	if err == nil && found.Costly {
		w.searches.keep(query, &keptSearch{Found: found, staleAt: found.At.Add(reuseFactor * s.worked), usedAt: found.At})
	}
	return found, err
}

func (s *searches) keep(query Query, search *keptSearch) {
	if len(s.kept) == maxKept {
		var idlest Query
		since := search.usedAt
		for other, kept := range s.kept {
			if !kept.usedAt.After(since) {
				idlest, since = other, kept.usedAt
			}
		}
		delete(s.kept, idlest)
	}
	s.kept[query] = search
}
