package consensus

import (
	"context"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/transport"
)

// changeTimeout is how long a change of members may wait for the one before it.
const changeTimeout = 5 * time.Second

// AddNonvoter adds a member that gets the log but has no vote. Like the two
// methods after it, it returns nil once the change is committed.
func (r *Raft) AddNonvoter(ctx context.Context, member transport.Address) error {
	return r.await(ctx, r.raft.AddNonvoter(raft.ServerID(member.Member), serverAddress(member), 0, changeTimeout))
}

// Promote gives a member its vote at once, however little of the log it has.
func (r *Raft) Promote(ctx context.Context, member transport.Address) error {
	return r.await(ctx, r.raft.AddVoter(raft.ServerID(member.Member), serverAddress(member), 0, changeTimeout))
}

// Remove takes a member out of the configuration.
func (r *Raft) Remove(ctx context.Context, member string) error {
	return r.await(ctx, r.raft.RemoveServer(raft.ServerID(member), 0, changeTimeout))
}

// Bootstrap writes the first entry of a new cluster, in which all founders vote.
func (r *Raft) Bootstrap(ctx context.Context, founders []string) error {
	return r.await(ctx, r.raft.BootstrapCluster(votersConfiguration(founders)))
}

func votersConfiguration(addresses []string) (c raft.Configuration) {
	for _, address := range addresses {
		id := raft.ServerID(transport.ParseAddress(address).Member)
		c.Servers = append(c.Servers, raft.Server{Suffrage: raft.Voter, ID: id, Address: raft.ServerAddress(address)})
	}
	return c
}
