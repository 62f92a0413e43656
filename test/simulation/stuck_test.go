package simulation

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/raftlist/raftlist/cluster"
)

// stage runs one scripted scenario, on a cluster that has a leader and has settled.
func stage(t *testing.T, size int, settings cluster.Config, script func(r *round, leader *host, followers []*host)) {
	synctest.Test(t, func(t *testing.T) {
		r := startRound(t, 1, size, settings)
		r.expectAgreement()
		leader := r.leader()
		script(r, leader, r.those(func(h *host) bool { return h != leader }))
	})
}

func (h *host) node() *process { return h.process.Load() }

func TestEveryNodeReportsThatNothingCommits(t *testing.T) {
	stage(t, 3, cluster.Config{}, func(r *round, leader *host, followers []*host) {
		term := leader.node().Status().Term
		for _, h := range r.members() {
			h.disk.slowBy(3 * time.Second)
		}
		stop := r.startClients([]workload{newLists()})
		defer stop()
		r.pass(10*time.Second, nil)
		for range 20 { // Whenever it is asked, and not only just before a commit.
			r.operate(leader, func(p *process) { _, _ = p.do("SET", "k", "v") })
			r.pass(700*time.Millisecond, nil)
			if health := followers[0].node().Health(); !health.Stalled {
				r.Fatalf("a follower reports %+v", health)
			}
		}
		if status := leader.node().Status(); status.State != "leader" || status.Term != term {
			r.Fatalf("leadership moved although every disk is slow: %+v", status)
		}
	})
}

func TestAMemberThatGainsNothingIsReportedUntilItDoes(t *testing.T) {
	stage(t, 3, cluster.Config{}, func(r *round, leader *host, followers []*host) {
		stuck := func() (ids []string) {
			for _, m := range followers[1].node().Members() {
				if m.Stuck {
					ids = append(ids, m.ID)
				}
			}
			return ids
		}
		resume := followers[0].disk.slowBy(hung)
		r.ask("SET", "k", "v")
		r.within(progressLimit, "nobody was reported", func() bool { return slices.Equal(stuck(), []string{followers[0].id}) })
		resume()
		r.within(progressLimit, "the report was not taken back", func() bool {
			return stuck() == nil && !slices.ContainsFunc(leader.node().Members(), func(m cluster.Member) bool { return m.SlowDisk })
		})
	})
}

func TestBothEndsNameTheDirectionThatFails(t *testing.T) {
	stage(t, 3, cluster.Config{}, func(r *round, leader *host, followers []*host) {
		hidden := followers[0]
		r.network.inject(&linkFault{to: hidden.id, refusesDials: true})
		for _, h := range r.members() {
			r.within(progressLimit, h.id+" did not name the links", func() bool {
				links := h.node().Health().FailedLinks
				return len(links) == 2 && links[0].To == hidden.id && links[1].To == hidden.id
			})
		}
		hidden.crash(killed)
		r.within(progressLimit, "a dead node was still said to be running", func() bool { return leader.node().Health().FailedLinks == nil })
	})
}

// If the member to be removed had the entry and the other follower did not,
// neither could be elected.
func TestARemovalThatOnlyItsSubjectCouldHearLeavesAMajority(t *testing.T) {
	stage(t, 3, cluster.Config{}, func(r *round, leader *host, followers []*host) {
		leaving, staying := followers[0], followers[1]
		leader.disk.slowBy(100 * time.Millisecond)
		r.operate(leader, func(p *process) { _ = p.Remove(p.ctx, leaving.id) })
		r.pass(50*time.Millisecond, nil) // The leader has heard from both, and is writing the entry.
		r.network.inject(&linkFault{from: leader.id, to: staying.id, dropsPackets: true})
		r.pass(200*time.Millisecond, nil)
		if len(leader.node().Members()) != 2 {
			r.Fatal("the removal had not begun")
		}
		leader.crash(killed)
		r.expectProgress(leader)
	})
}

func TestTheLogIsKeptForAFollowerThatInstallsSlowly(t *testing.T) {
	stage(t, 3, cluster.Config{RetainEntries: 1}, func(r *round, leader *host, followers []*host) {
		slow := followers[0]
		writeAndSnapshot := func() {
			r.ask("INCR", "n")
			r.ask("INCR", "n")
			r.must(leader.node().Snapshot())
		}
		slow.crash(killed)
		for range 4 {
			writeAndSnapshot()
		}
		slow.start()
		heal := slow.disk.slowBy(hung)
		for range 3 {
			r.pass(time.Second, nil)
			writeAndSnapshot()
		}
		heal()
		r.expectAgreement()
		if installs := r.log.count("installed a snapshot"); installs != 1 {
			r.Fatalf("it installed %d snapshots", installs)
		}
	})
}

func TestAFollowerThatRestartsGetsThroughToADistantLeader(t *testing.T) {
	stage(t, 3, cluster.Config{}, func(r *round, leader *host, followers []*host) {
		const delay = 300 * time.Millisecond // too little to cost it its place
		r.network.inject(&linkFault{from: leader.id, delay: delay}, &linkFault{to: leader.id, delay: delay})
		r.pass(2*time.Second, nil)
		followers[0].crash(killed)
		followers[0].start()
		r.expectProgress(leader)
	})
}

// Its commits follow one another just fast enough, but each write waits for two of them.
func TestALeaderTooDistantToConfirmWritesIsReplaced(t *testing.T) {
	stage(t, 3, cluster.Config{}, func(r *round, leader *host, _ []*host) {
		for range 7 { // A sudden delay would cost it its lease.
			const step = 69 * time.Millisecond
			r.network.inject(&linkFault{from: leader.id, delay: step}, &linkFault{to: leader.id, delay: step})
			r.pass(time.Second, nil)
		}
		stop := r.startClients([]workload{newLists()})
		defer stop()
		r.within(progressLimit, "it was not replaced", func() bool { return r.leader() != leader })
		r.expectProgress(leader)
	})
}

// The leader's heartbeats still arrive, so Raft's timers start no election.
func TestFollowersDoNotWaitForASuccessorThatCannotDialThem(t *testing.T) {
	stage(t, 5, cluster.Config{}, func(r *round, leader *host, followers []*host) {
		first := followers[0] // With equal logs, the lowest name stands.
		r.network.inject(&linkFault{to: leader.id, refusesDials: true}, &linkFault{from: first.id, refusesDials: true})
		r.expectProgress(leader, first)
	})
}
