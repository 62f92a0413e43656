package membership

import (
	"time"

	"github.com/raftlist/raftlist/internal/control"
	"github.com/raftlist/raftlist/transport"
)

const (
	// stuckAfter is how long a member may be behind without applying anything.
	stuckAfter = 2 * reportInterval
	// askedWithin is how recently a member that is running would have asked for our report.
	askedWithin = 3 * reportInterval
)

// A Record is what this node knows of one member.
type Record struct {
	// Answer has the member's last report, which is empty if it has never
	// answered, and the error of the last attempt to get one.
	control.Answer
	// OneWay means that the member reaches this node, which cannot reach it.
	OneWay bool
	// Stuck means that it answers and is behind, but has applied nothing for a while.
	Stuck bool

	askedAt      time.Time // when it last sent this node a request
	advertises   string    // the address that it gave then; older releases give none
	failingSince time.Time // zero while it answers
	behindSince  time.Time // zero unless it has been behind, at one index, ever since
}

// Reachable reports whether the member answered the last question.
func (r Record) Reachable() bool { return r.Self != "" && r.Err == nil }

func (r Record) hasMovedFrom(a transport.Address) bool {
	return r.advertises != "" && r.advertises != a.HostPort
}

func (r Record) askedWhileFailing(at time.Time) bool {
	return !r.failingSince.IsZero() && at.After(r.failingSince) && time.Since(at) < askedWithin
}

// mayBeBack reports whether a member that did not answer has been heard from, and is yet to be asked again.
func (r Record) mayBeBack() bool { return !r.OneWay && r.askedWhileFailing(r.askedAt) }

// updated takes in an answer. The member had last asked something of this node
// at askedBefore when it was polled, and the foremost member has applied front.
func (r Record) updated(answer control.Answer, askedBefore time.Time, front uint64) Record {
	now := time.Now()
	if answer.Err != nil {
		if r.failingSince.IsZero() {
			r.failingSince = now
		}
		r.Err, r.OneWay, r.Stuck, r.behindSince = answer.Err, r.askedWhileFailing(askedBefore), false, time.Time{}
		return r
	}
	if answer.Applied >= front {
		r.behindSince = time.Time{}
	} else if answer.Applied != r.Applied || r.behindSince.IsZero() {
		r.behindSince = now
	}
	r.Answer, r.OneWay, r.failingSince = answer, false, time.Time{}
	r.Stuck = !r.behindSince.IsZero() && now.Sub(r.behindSince) >= stuckAfter
	return r
}
