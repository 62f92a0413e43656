package simulation

import (
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/raftlist/raftlist/fsm"
)

// raiseLimit is the promise: the version is raised this soon after the last member lets it.
const raiseLimit = 2 * time.Second

// beginUpgrade restarts each host without --hold-version, in the midst of the next faults.
func (r *round) beginUpgrade() {
	r.expectFirstVersion()
	r.settings.HoldVersion = false
	for _, h := range r.members() {
		r.healAfter(r.between(0, 2*time.Second), "the hold of "+h.id, func() {
			if h.process.Load() != nil { // Otherwise it is in the hands of another fault.
				h.crash(killed)
				h.start()
			}
		})
	}
}

// expectFirstVersion demands that the previous release could still take over every directory.
func (r *round) expectFirstVersion() {
	for _, h := range r.members() {
		_, noJournal := os.Stat(filepath.Join(h.dir, "raft.journal"))
		if version := h.process.Load().Version(); version != 1 || noJournal == nil {
			r.Fatalf("every member holds the version, but %s is at %d (its journal: %v)", h, version, noJournal)
		}
	}
}

// expectRaise is for a cluster with no faults, in which nobody holds the version any more.
func (r *round) expectRaise() {
	r.expectProgress()
	r.expectAgreement()
	r.within(raiseLimit, "the version was not raised", func() bool {
		return !slices.ContainsFunc(r.members(), func(h *host) bool { return h.votes() && h.process.Load().Version() != fsm.Version })
	})
}
