package queuewatch

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/raftlist/raftlist/internal/failures"
	"github.com/raftlist/raftlist/internal/value/list"
	"github.com/raftlist/raftlist/internal/value/queue"
)

const (
	pageSize = 25
	// MaxExcerpt is how much of an element is read.
	MaxExcerpt = 8 << 10

	positionFormat = "%d-%t-%d"
)

var errCursor = errors.New("the cursor is malformed")

// A Part is what a page lists.
type Part int

// Ready jobs come head first, held ones soonest first, and failures newest first.
const (
	Ready Part = iota
	Delayed
	Reserved
	Failures
)

// A Page is a queue at one moment, with some of its jobs.
type Page struct {
	Queue
	Type     string // of the key; a missing one counts as a list
	Failures int    // on record
	Jobs     []Job
	Next     string // the cursor of the next page, or empty
}

// A Job has the fields that apply to its part.
type Job struct {
	Element Excerpt
	Tries   int64

	Index int // of a ready job

	ID           uint64
	DueMs        int64
	Name, Worker string

	FailedMs int64
	Reason   Excerpt
	Dead     bool
}

// An Excerpt is the start of some bytes.
type Excerpt struct {
	Start []byte
	Size  int // of the whole, or -1 if that is not known
}

func excerpt(whole []byte) Excerpt {
	return Excerpt{bytes.Clone(whole[:min(len(whole), MaxExcerpt)]), len(whole)}
}

// keptExcerpt is for a text of which at most limit bytes were kept.
func keptExcerpt(kept string, limit int) Excerpt {
	if len(kept) == limit {
		return Excerpt{[]byte(kept), -1}
	}
	return Excerpt{[]byte(kept), len(kept)}
}

// Page reads from a cursor, which is empty for the first page. It costs the same
// however long the queue or its elements are.
func (w *Watcher) Page(id ID, part Part, cursor string) (page Page, err error) {
	page.Queue = w.Measure(id)[0]
	w.inspect(func(r reader) {
		page.Type = list.TypeName
		if v := r.value(id); v != nil {
			page.Type = v.Type().Name
		}
		failed := r.keys.Failures().Latest(id.DB, []byte(id.Key), failures.PerQueue)
		page.Failures = len(failed)
		switch part {
		case Ready:
			err = page.readIndexed(cursor, r.list(id).Len(), readyJob(r.list(id)))
		case Failures:
			err = page.readIndexed(cursor, len(failed), func(i int) Job { return failedJob(failed[i]) })
		default:
			err = page.readHeld(cursor, r.list(id), part == Reserved)
		}
	})
	return page, err
}

func (p *Page) readIndexed(cursor string, length int, at func(int) Job) error {
	first, err := strconv.Atoi(cursor)
	if cursor != "" && (err != nil || first < 0) {
		return errCursor
	}
	for i := first; i < length; i++ {
		if len(p.Jobs) == pageSize {
			p.Next = strconv.Itoa(i)
			break
		}
		p.Jobs = append(p.Jobs, at(i))
	}
	return nil
}

func readyJob(l *list.List) func(int) Job {
	return func(i int) Job { return Job{Index: i, Element: excerpt(l.At(i)), Tries: l.TriesAt(i).Count()} }
}

func failedJob(f *failures.Failure) Job {
	return Job{
		Element: keptExcerpt(f.Element, failures.MaxElementBytes), Reason: keptExcerpt(f.Reason, failures.MaxReasonBytes),
		Tries: f.Tries, Worker: f.Worker, FailedMs: f.TimeMs, Dead: f.Dead,
	}
}

func (p *Page) readHeld(cursor string, l *list.List, reserved bool) error {
	from := queue.Position{DueMs: math.MinInt64}
	if _, err := fmt.Sscanf(cursor, positionFormat, &from.DueMs, &from.ToTail, &from.ID); cursor != "" && err != nil {
		return errCursor
	}
	// Held would change a list that holds nothing.
	if jobs := l.Jobs(); jobs.Reserved+jobs.Delayed == 0 {
		return nil
	}
	for held := range l.Held().From(reserved, from) {
		if at := held.Position(); len(p.Jobs) == pageSize {
			p.Next = fmt.Sprintf(positionFormat, at.DueMs, at.ToTail, at.ID)
			break
		}
		j := Job{Element: excerpt(held.Element), Tries: held.Tries.Count(), ID: held.ID, DueMs: held.DueMs}
		if reserved {
			j.Worker = held.Label
		} else {
			j.Name = held.Label
		}
		p.Jobs = append(p.Jobs, j)
	}
	return nil
}
