package console

import (
	"cmp"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/queuewatch"
)

// deadLetterEndings are what the name of a queue's dead-letter list is likely to add to it.
var deadLetterEndings = strings.Fields(":dead .dead -dead _dead :dlq .dlq -dlq _dlq :failed .failed -failed _failed")

var tabs = map[string]queuewatch.Part{
	"ready": queuewatch.Ready, "delayed": queuewatch.Delayed, "reserved": queuewatch.Reserved, "failures": queuewatch.Failures,
}

type queueAnswer struct {
	Queue       row     `json:"queue"`
	Type        string  `json:"type"`
	History     []point `json:"history"`
	Failures    int     `json:"failures"`
	DeadLetters *row    `json:"dead_letters"`
	NowMs       int64   `json:"now_ms"`

	Tab  string `json:"tab"`
	Jobs []job  `json:"jobs"`
	Next string `json:"next"` // the cursor of the next page, or empty
}

// A job has the fields that its tab shows.
type job struct {
	ID      string   `json:"id,omitempty"` // a string, because JavaScript's numbers are too short
	Index   int      `json:"index"`
	Element content  `json:"element"`
	Tries   int64    `json:"tries"`
	DueMs   int64    `json:"due_ms"`
	Name    string   `json:"name"`
	Worker  string   `json:"worker"`
	TimeMs  int64    `json:"time_ms"`
	Reason  *content `json:"reason"`
	Dead    bool     `json:"dead"`
}

func (c *Console) showQueue(r *http.Request) (queueAnswer, error) {
	params := r.URL.Query()
	db, dbErr := numberParam(r, "db", fsm.Databases-1)
	id, idErr := queueRef{db, params.Get("key")}.id()
	if err := cmp.Or(dbErr, idErr); err != nil {
		return queueAnswer{}, err
	}
	tab := cmp.Or(params.Get("tab"), "ready")
	part, known := tabs[tab]
	if !known {
		return queueAnswer{}, badRequest("The tab must be ready, delayed, reserved or failures.")
	}
	page, err := c.cfg.Queues.Page(id, part, params.Get("cursor"))
	if err != nil {
		return queueAnswer{}, badRequest("That is not the address of a page: %v.", err)
	}
	c.history.want(time.Now(), id)
	past := c.history.ofQueue(id)
	answer := queueAnswer{
		Queue: newRow(page.Queue, past), Type: page.Type, History: past.points(), Failures: page.Failures,
		DeadLetters: c.deadLettersOf(id), NowMs: time.Now().UnixMilli(), Tab: tab, Jobs: []job{}, Next: page.Next,
	}
	for _, j := range page.Jobs {
		answer.Jobs = append(answer.Jobs, newJob(j, part))
	}
	return answer, nil
}

func newJob(j queuewatch.Job, part queuewatch.Part) job {
	shown := job{
		Index: j.Index, Element: newContent(j.Element), Tries: j.Tries, DueMs: j.DueMs,
		Name: queuewatch.Escape(j.Name), Worker: queuewatch.Escape(j.Worker), TimeMs: j.FailedMs, Dead: j.Dead,
	}
	if j.ID != 0 {
		shown.ID = strconv.FormatUint(j.ID, 10)
	}
	if part == queuewatch.Failures {
		shown.Reason = new(newContent(j.Reason))
	}
	return shown
}

// deadLettersOf returns nil unless a list with a telling name holds jobs.
func (c *Console) deadLettersOf(id queuewatch.ID) *row {
	var candidates []queuewatch.ID
	for _, ending := range deadLetterEndings {
		candidates = append(candidates, queuewatch.ID{DB: id.DB, Key: id.Key + ending})
	}
	for _, q := range c.cfg.Queues.Count(candidates...) {
		if q.Ready > 0 {
			return new(newRow(q, nil))
		}
	}
	return nil
}
