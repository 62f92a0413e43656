package exports

import (
	"context"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/transport"
)

func _() {
	is[*error](&cluster.ErrInDoubt)
	is[*error](&cluster.ErrNoLeader)
	is[*error](&cluster.ErrNotExecuted)
	is[func(string, func(cluster.Survivor) error) error](cluster.Recover)
	is[func(cluster.Config) (*cluster.Node, error)](cluster.Start)
}

func _(v *cluster.Client) {
	is[func(*cluster.Client)]((*cluster.Client).Cancel)
	is[func(*cluster.Client, *fsm.Run) ([][]byte, bool, error)]((*cluster.Client).Do)
	is[func(*cluster.Client, []byte)]((*cluster.Client).GiveBack)
	is[func(*cluster.Client) <-chan cluster.Wake]((*cluster.Client).Woken)
}

func _(v *cluster.Config) {
	is[*string](&v.ID)
	is[*string](&v.Dir)
	is[*string](&v.PeerListen)
	is[*string](&v.PeerAdvertise)
	is[*string](&v.ClientAdvertise)
	is[*string](&v.PeerSecret)
	is[**transport.TLS](&v.PeerTLS)
	is[*[]cluster.Peer](&v.Peers)
	is[*string](&v.Join)
	is[*time.Duration](&v.RequestTimeout)
	is[*time.Duration](&v.ElectionTimeout)
	is[*int64](&v.SnapshotAfter)
	is[*uint64](&v.RetainEntries)
	is[*int64](&v.MaxMemory)
	is[*func() time.Time](&v.Now)
	is[*hclog.Logger](&v.Logger)
	is[*cluster.Observer](&v.Observer)
	is[*func(error)](&v.Fatal)
}

func _(v *cluster.Disk) {
	is[*int64](&v.Used)
	is[*int64](&v.Snapshot)
	is[*int64](&v.Free)
	isComparable(*v)
}

func _(v *cluster.Member) {
	is[*string](&v.ID)
	is[*string](&v.PeerAddr)
	is[*string](&v.ClientAddr)
	is[*bool](&v.Voter)
	is[*bool](&v.Leader)
	is[*bool](&v.Self)
	is[*bool](&v.Reachable)
	is[*uint64](&v.AppliedIndex)
	isComparable(*v)
}

func _(v *cluster.Node) {
	is[func(*cluster.Node) error]((*cluster.Node).Close)
	is[func(*cluster.Node, context.Context, int) int]((*cluster.Node).Copies)
	is[func(*cluster.Node) (uint64, string)]((*cluster.Node).Digest)
	is[func(*cluster.Node) (cluster.Disk, error)]((*cluster.Node).Disk)
	is[func(*cluster.Node)]((*cluster.Node).Handover)
	is[func(*cluster.Node) []cluster.Member]((*cluster.Node).Members)
	is[func(*cluster.Node) <-chan struct{}]((*cluster.Node).MembersChanged)
	is[func(*cluster.Node) *cluster.Client]((*cluster.Node).NewClient)
	is[func(*cluster.Node) bool]((*cluster.Node).Ready)
	is[func(*cluster.Node, context.Context, string) error]((*cluster.Node).Remove)
	is[func(*cluster.Node) <-chan struct{}]((*cluster.Node).Removed)
	is[func(*cluster.Node) error]((*cluster.Node).Snapshot)
	is[func(*cluster.Node) cluster.Status]((*cluster.Node).Status)
	is[func(*cluster.Node) []cluster.Member]((*cluster.Node).Survey)
	is[func(*cluster.Node, context.Context, string) (string, error)]((*cluster.Node).Transfer)
	is[func(*cluster.Node, context.Context) (*fsm.View, error)]((*cluster.Node).View)
}

func _(v *cluster.Observer) {
	*v = (interface {
		Committed(commands int, took time.Duration)
		Elected()
		Snapshotted(took time.Duration)
		Synced(entries int, bytes int, took time.Duration)
	})(nil)
	is[func(cluster.Observer, int, time.Duration)](cluster.Observer.Committed)
	is[func(cluster.Observer)](cluster.Observer.Elected)
	is[func(cluster.Observer, time.Duration)](cluster.Observer.Snapshotted)
	is[func(cluster.Observer, int, int, time.Duration)](cluster.Observer.Synced)
}

func _(v *cluster.Peer) {
	is[*string](&v.ID)
	is[*string](&v.Addr)
	isComparable(*v)
}

func _(v *cluster.Status) {
	is[*string](&v.ID)
	is[*string](&v.State)
	is[*string](&v.LeaderID)
	is[*uint64](&v.Term)
	is[*uint64](&v.CommitIndex)
	is[*uint64](&v.AppliedIndex)
	is[*int](&v.Voters)
	is[*int64](&v.MaxMemory)
	is[*fsm.Stats](&v.Data)
	isComparable(*v)
}

func _(v *cluster.Survivor) {
	is[*string](&v.ID)
	is[*uint64](&v.Term)
	is[*uint64](&v.Index)
	is[*time.Time](&v.Written)
	isComparable(*v)
}

func _(v *cluster.Wake) {
	is[*[]byte](&v.Reply)
	is[*error](&v.Err)
}
