package chaos

import (
	"math/rand/v2"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"

	"github.com/raftlist/raftlist/internal/testcluster"
)

// snapshots asks every node for snapshots, beside those that it takes itself.
// Logs then stay short, and a node that lags must install one.
type snapshots struct{ taken atomic.Int64 }

func (w *snapshots) start(r *round) {
	for _, node := range r.cluster.Nodes {
		c := r.resident("snapshotter", node)
		r.repeat(400*time.Millisecond, func(*rand.Rand) {
			if ops := c.do(command{"RAFT", "SNAPSHOT"}); ops != nil && ops[0].reply == testcluster.OK {
				w.taken.Add(1)
			}
		})
	}
}

func (w *snapshots) check(*round, *testcluster.Client) error {
	return enough("snapshots", int(w.taken.Load()), 20)
}

// killInSnapshot kills the victim as soon as it creates a snapshot's file.
func killInSnapshot(s strike) {
	files := func() []string {
		names, _ := filepath.Glob(filepath.Join(s.victim.Dir, "snapshots", "*")) // The pattern is well formed.
		return names
	}
	before := files()
	s.victim.Dial().Send("RAFT", "SNAPSHOT")
	isNew := func(name string) bool { return !slices.Contains(before, name) }
	for deadline := time.Now().Add(time.Minute); !slices.ContainsFunc(files(), isNew); {
		if time.Now().After(deadline) {
			s.t.Fatalf("%s takes no snapshots", s.victim.ID)
		}
		time.Sleep(100 * time.Microsecond)
	}
	kill(s)
}
