package disk

import (
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/internal/store"
	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// A killed process leaves its writes with the kernel, so killing shows nothing
// about syncs. This test records one life of a cluster instead, and then asks
// what a power cut would have left at each moment of it.
func TestAPowerCutAtAnyMomentLosesNoAcknowledgedWrite(t *testing.T) {
	t.Parallel()
	r := record(t)
	t.Run("a write is on a majority of disks before it is acknowledged", r.checkAcknowledgements)
	t.Run("a leader's votes are on a majority of disks before it leads", r.checkVotes)
	t.Run("a cut at any moment leaves a sound directory", r.checkEveryMoment)
	if t.Failed() {
		return // Nodes on such disks may never elect a leader.
	}
	// The nodes belong to this test, and cannot be started from a subtest.
	for _, n := range []int{1, r.jobs / 2, r.jobs} {
		r.restartAfterCut(t, n)
	}
}

// A recording is the life of a cluster that has stopped.
type recording struct {
	cluster      *tc.Cluster
	disks        map[*tc.Node]*model
	jobs         int
	acknowledged map[int]time.Time // when a node began to send each job's reply
	elected      map[int]time.Time // when a node first announced each term's leader
}

// record takes a cluster through everything that writes to a disk: forming,
// appends, snapshots, compaction, installing a snapshot, shrinking the log, and
// a change of leader.
func record(t *testing.T) *recording {
	c := tc.New(t, 3, "--retain-entries=2", "--snapshot-after=1mb")
	tracers := map[*tc.Node]*tracer{}
	for i, node := range c.Nodes {
		// The kernel reports paths without symbolic links. A new parent shows
		// that a node syncs every directory it makes.
		base, err := filepath.EvalSymlinks(t.TempDir())
		must(t, err)
		node.Dir = filepath.Join(base, "var", "data")
		tracers[node] = trace(t, node, time.Duration(1+5*i)*time.Millisecond)
	}
	c.StartAll()
	p := &producer{t: t}
	p.push(c.Leader(), 2)
	// Once this has left the log, its space is worth giving back.
	expect(c.Leader(), tc.OK, "SET", "ballast", strings.Repeat("x", 300<<10))
	expect(c.Leader(), tc.OK, "SET", "ballast", "")
	late := c.Followers()[0]
	p.push(late, 2)
	tracers[late].stop()
	for range 2 {
		p.push(c.Leader(), 4)
		for _, node := range append(c.Followers(), c.Leader()) {
			expect(node, tc.OK, "RAFT", "SNAPSHOT")
		}
	}
	late.Start()
	late.WaitForOutput("installed a snapshot")
	p.push(late, 2)
	for _, node := range c.Nodes {
		node.WaitForOutput("disk space back")
	}
	p.push(late, 2)
	tracers[c.Leader()].stop()
	p.push(late, 2)
	for _, node := range append(c.Followers(), c.Leader()) {
		tracers[node].stop()
	}

	r := &recording{c, map[*tc.Node]*model{}, p.acknowledged, map[int]time.Time{}, map[int]time.Time{}}
	for node, tr := range tracers {
		calls := tr.calls()
		noteFirst(t, r.acknowledged, calls, `^:(\d+)\r\n$`)
		noteFirst(t, r.elected, calls, `a leader was elected: .*term=(\d+)`)
		r.disks[node] = replay(t, filepath.Dir(filepath.Dir(node.Dir)), calls)
		r.disks[node].expectReal(filepath.Dir(node.Dir))
		node.Command = nil
	}
	if len(r.acknowledged) != r.jobs || len(r.elected) < 2 {
		t.Fatalf("the traces show %d of %d replies and %d elections", len(r.acknowledged), r.jobs, len(r.elected))
	}
	return r
}

// noteFirst records when each number that pattern captures was first written.
func noteFirst(t *testing.T, first map[int]time.Time, calls []call, pattern string) {
	re := regexp.MustCompile(pattern)
	for _, c := range calls {
		if c.name != "write" {
			continue
		}
		if match := re.FindStringSubmatch(c.args[1]); match != nil {
			n := number(t, match[1])
			if at, ok := first[n]; !ok || c.began.Before(at) {
				first[n] = c.began
			}
		}
	}
}

func (r *recording) checkAcknowledgements(t *testing.T) {
	for n := 1; n <= r.jobs; n++ {
		r.expectMajority(t, r.acknowledged[n], job(n), func(s survivor) bool {
			return strings.Contains(s.contents, job(n))
		})
	}
}

func (r *recording) checkVotes(t *testing.T) {
	for term, at := range r.elected {
		r.expectMajority(t, at, fmt.Sprintf("a vote in term %d", term), func(s survivor) bool {
			return s.identity.Cluster != "" && s.votedIn >= uint64(term)
		})
	}
}

func (r *recording) expectMajority(t *testing.T, at time.Time, what string, has func(survivor) bool) {
	t.Helper()
	var holders []string
	for node, disk := range r.disks {
		if has(inspect(t, node.ID, disk.cut(at, loseEverything))) {
			holders = append(holders, node.ID)
		}
	}
	if len(holders) <= len(r.disks)/2 {
		t.Fatalf("the cluster relied on %s when only %v had synced it", what, holders)
	}
}

// checkEveryMoment shows that files are synced before their renames, and
// snapshots before the log or the snapshot they replace goes: the store refuses
// a directory with a torn file or a gap in its history.
func (r *recording) checkEveryMoment(t *testing.T) {
	images := 0
	for node, disk := range r.disks {
		for _, lost := range []loss{loseAllButAStaleTail, loseContents} {
			var previous image
			var before survivor
			for _, at := range disk.changes {
				left := disk.cut(at, lost)
				if maps.Equal(left, previous) {
					continue
				}
				now := inspect(t, node.ID, left)
				if before.identity.Cluster != "" && now.identity.Incarnation != before.identity.Incarnation {
					t.Fatalf("%s would come back as another member", node.ID)
				}
				if now.votedIn < before.votedIn || now.snapshot < before.snapshot {
					t.Fatalf("%s would forget its vote in term %d or its snapshot at %d", node.ID, before.votedIn, before.snapshot)
				}
				for n, acknowledged := range r.acknowledged {
					if acknowledged.Before(at) && strings.Contains(before.contents, job(n)) && !strings.Contains(now.contents, job(n)) {
						t.Fatalf("%s would lose %s, which it had synced", node.ID, job(n))
					}
				}
				previous, before = left, now
				images++
			}
			if before.snapshot == 0 || before.firstEntry == 1 {
				t.Errorf("%s ended with no snapshot or compaction on its disk", node.ID)
			}
		}
	}
	t.Logf("opened %d images", images)
}

// restartAfterCut cuts the power of all nodes as job n is acknowledged. The two
// slowest disks come back first, and must have it between them.
func (r *recording) restartAfterCut(t *testing.T, n int) {
	c := r.cluster
	for node, disk := range r.disks {
		must(t, os.RemoveAll(filepath.Dir(node.Dir)))
		disk.cut(r.acknowledged[n], loseEverything).restore(t, disk.base)
	}
	c.Nodes[1].Start()
	c.Nodes[2].Start()
	p := &producer{t: t, acknowledged: n}
	p.expectAll(c)
	c.StartAll()
	p.push(c.Nodes[0], 1)
	p.expectAll(c)
	c.KillAll()
}

// A survivor is what a node finds on its disk after a power cut.
type survivor struct {
	identity                      store.Identity
	votedIn, snapshot, firstEntry uint64
	contents                      string // the snapshot and every entry
}

// inspect opens an image with the code that a starting node runs.
func inspect(t *testing.T, id string, left image) (found survivor) {
	t.Helper()
	base, remove := left.restoreInMemory(t)
	defer remove()
	s, err := store.Open(store.Options{Dir: filepath.Join(base, "var", "data"), ID: id, Fatal: func(err error) { t.Error(err) }})
	if err != nil {
		t.Fatalf("%s would not start from %v: %v", id, slices.Sorted(maps.Keys(left)), err)
	}
	defer func() { must(t, s.Close()) }()

	found.identity = s.Identity()
	found.votedIn, _ = s.Log().GetUint64([]byte("LastVoteTerm")) // Zero if it has never voted.
	snapshots, err := s.Snapshots().List()
	must(t, err)
	for _, meta := range snapshots {
		_, reader, err := s.Snapshots().Open(meta.ID)
		must(t, err)
		body, err := io.ReadAll(reader)
		must(t, err)
		must(t, reader.Close())
		found.snapshot, found.contents = meta.Index, string(body)
	}
	found.firstEntry, err = s.Log().FirstIndex()
	must(t, err)
	var entry raft.Log
	for index := found.firstEntry; s.Log().GetLog(index, &entry) == nil; index++ {
		found.contents += string(entry.Data)
	}
	return found
}
