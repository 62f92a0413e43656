package admin

import (
	"context"
	"fmt"
	"slices"

	"github.com/redis/go-redis/v9"

	"github.com/raftlist/raftlist/internal/status"
	"github.com/raftlist/raftlist/internal/terminal"
)

// Transfer moves leadership to the member with this ID, or with none to any
// other voter.
func Transfer(ctx context.Context, t Target, id string) error {
	r := Request{"RAFT", "TRANSFER"}
	if id != "" {
		r = append(r, id)
	}
	leader, err := change(ctx, t, r, func(oldLeader string, now status.Report) bool {
		return *now.Leader == id || id == "" && *now.Leader != oldLeader
	})
	if err != nil {
		return err
	}
	_, err = fmt.Printf("%s is the leader.\n", terminal.Printable(leader))
	return err
}

// Remove takes a member out of the cluster.
func Remove(ctx context.Context, t Target, id string) error {
	_, err := change(ctx, t, Request{"RAFT", "REMOVE", id}, func(_ string, now status.Report) bool {
		return !slices.ContainsFunc(now.Members, func(m status.Member) bool { return m.ID == id })
	})
	if err != nil {
		return err
	}
	_, err = fmt.Printf("%s is no longer a member. If it is running, it stops by itself.\n", id)
	return err
}

// change sends a command that alters the cluster, and returns its reply. It
// tries another node only after a reply that says nothing was done. If the reply
// is lost, made judges by another node's status, whose leader then stands for it.
func change(ctx context.Context, t Target, r Request, made func(oldLeader string, now status.Report) bool) (string, error) {
	client, err := Connect(ctx, t, terminal.NewProgress())
	if err != nil {
		return "", err
	}
	defer client.Close()
	var reply string
	var lost bool
	err = client.throughAny(ctx, func() (again bool, err error) {
		reply, err = client.Do(ctx, r).Text()
		lost = err != nil && !isReply(err)
		return redis.HasErrorPrefix(err, "NOLEADER"), client.Explain(err)
	})
	if !lost {
		return reply, err
	}
	if oldLeader := client.node.leader; client.switchTo(ctx, client.others(), err) {
		if now, _, err := client.status(ctx, 0); err == nil && now.Leader != nil && made(oldLeader, now) {
			return *now.Leader, nil
		}
	}
	return "", fmt.Errorf("%w; the change may or may not have been made, so check `raftlist status`", err)
}
