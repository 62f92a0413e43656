package console

import (
	"cmp"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/raftlist/raftlist/internal/queuewatch"
)

const (
	maxRows        = 100
	maxSearchBytes = 1024
	// trendStep thins a row's samples out to what a small chart can show.
	trendStep = 5
)

// A row is one queue's figures.
type row struct {
	queueRef
	Ready    int64 `json:"ready"`
	Delayed  int64 `json:"delayed"`
	Reserved int64 `json:"reserved"`
	Waiting  int64 `json:"waiting"`
	OldestMs int64 `json:"oldest_ms"`
	rates
	Trend []trendPoint `json:"trend"`
}

type trendPoint struct {
	TimeMs int64 `json:"time_ms"`
	Jobs   int64 `json:"jobs"`
}

func newRow(q queuewatch.Queue, past series) row {
	r := row{
		queueRef: queueRef{q.DB, queuewatch.Escape(q.Key)},
		Ready:    q.Ready, Delayed: q.Delayed, Reserved: q.Reserved, Waiting: q.Waiting, OldestMs: q.OldestMs, rates: past.rates(),
	}
	for i := 0; i < len(past); i += trendStep {
		r.Trend = append(r.Trend, trendPoint{past[i].timeMs, past[i].ready + past[i].delayed + past[i].reserved})
	}
	r.Trend = append(r.Trend, trendPoint{time.Now().UnixMilli(), q.Jobs()})
	return r
}

// newOrders returns what the queues can be sorted by.
func newOrders(h *history) map[string]*queuewatch.Measure {
	type queue = *queuewatch.Queue
	return map[string]*queuewatch.Measure{
		"name":     nil,
		"jobs":     queuewatch.ByJobs,
		"ready":    {Of: func(q queue) float64 { return float64(q.Ready) }},
		"delayed":  {Of: func(q queue) float64 { return float64(q.Delayed) }},
		"reserved": {Of: func(q queue) float64 { return float64(q.Reserved) }},
		"waiting":  {Of: func(q queue) float64 { return float64(q.Waiting) }},
		"oldest":   {Of: func(q queue) float64 { return float64(q.OldestMs) }, NeedsAge: true},
		"in":       {Of: func(q queue) float64 { return h.ratesOf(q.ID).In }},
		"out":      {Of: func(q queue) float64 { return h.ratesOf(q.ID).Out }},
	}
}

type queuesAnswer struct {
	Rows      []row `json:"rows"`
	Offset    int   `json:"offset"`
	Matched   int   `json:"matched"`
	Reachable int   `json:"reachable"` // by paging
	Unlisted  int   `json:"unlisted"`
	AgeMs     int64 `json:"age_ms"` // of the order and the counts, but not of the rows' figures
}

func (c *Console) showQueues(r *http.Request) (queuesAnswer, error) {
	query, queryErr := c.parseQuery(r)
	offset, offsetErr := numberParam(r, "offset", queuewatch.MaxFound)
	count, countErr := numberParam(r, "count", maxRows)
	if err := cmp.Or(queryErr, offsetErr, countErr); err != nil {
		return queuesAnswer{}, err
	}
	found, err := c.cfg.Queues.Find(r.Context(), query)
	if errors.Is(err, queuewatch.ErrSlowPattern) {
		return queuesAnswer{}, badRequest("That pattern takes too long to match. Try a shorter one.")
	} else if err != nil {
		return queuesAnswer{}, err
	}
	if count = cmp.Or(count, maxRows); offset >= len(found.IDs) {
		offset = max(len(found.IDs)-1, 0) / count * count
	}
	ids := found.IDs[offset:min(offset+count, len(found.IDs))]
	c.history.want(time.Now(), ids...)

	answer := queuesAnswer{
		Rows: []row{}, Offset: offset, Matched: found.Matched, Reachable: len(found.IDs), Unlisted: found.Unlisted,
		AgeMs: time.Since(found.At).Milliseconds(),
	}
	for _, q := range c.cfg.Queues.Measure(ids...) {
		answer.Rows = append(answer.Rows, newRow(q, c.history.ofQueue(q.ID)))
	}
	return answer, nil
}

func (c *Console) parseQuery(r *http.Request) (query queuewatch.Query, err error) {
	params := r.URL.Query()
	by, known := c.orders[cmp.Or(params.Get("sort"), "jobs")]
	query.By, query.Reverse = by, params.Get("reverse") != ""
	switch search := params.Get("search"); {
	case !known:
		return query, badRequest("The queues cannot be sorted by that.")
	case len(search) > maxSearchBytes:
		return query, badRequest("A search may be %d bytes long.", maxSearchBytes)
	case strings.ContainsAny(search, "*?"):
		query.Pattern = search
	default:
		// A name can be sought as it is shown, or as it is.
		if query.Containing, err = queuewatch.Unescape(search); err != nil {
			query.Containing = search
		}
	}
	return query, nil
}
