package console

import (
	"net/http"
	"sync"
	"time"

	"github.com/raftlist/raftlist/internal/status"
)

// agesSince is the version from which queues keep their ages, totals and failures.
const agesSince = 2

type clusterAnswer struct {
	Status      status.Report `json:"status"`
	NowMs       int64         `json:"now_ms"`
	MaxMemory   int64         `json:"max_memory"`
	KnowsAges   bool          `json:"knows_ages"`
	ReadOnly    bool          `json:"read_only"`
	HasPassword bool          `json:"has_password"`
	Events      []event       `json:"events"`
	History     []point       `json:"history"`
	// RatesPartial means that there are more queues than the history's rates cover.
	RatesPartial bool `json:"rates_partial"`
}

func (c *Console) showCluster(*http.Request) (clusterAnswer, error) {
	report := c.status.get(c.cfg.Status)
	points, partial := c.history.ofCluster()
	return clusterAnswer{
		Status: report, NowMs: time.Now().UnixMilli(), MaxMemory: c.cfg.Node.Status().MaxMemory,
		KnowsAges: report.ActiveVersion >= agesSince, ReadOnly: c.cfg.ReadOnly, HasPassword: c.cfg.Password.Required(),
		Events: c.events.all(), History: points, RatesPartial: partial,
	}, nil
}

// sharedStatus lets all who ask at once share one survey of the members.
type sharedStatus struct {
	mu     sync.Mutex // guards the fields below, and is held during a survey
	report status.Report
	ended  time.Time
}

func (s *sharedStatus) get(survey func() status.Report) status.Report {
	asked := time.Now()
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.ended.After(asked) {
		s.report = survey()
		s.ended = time.Now()
	}
	return s.report
}
