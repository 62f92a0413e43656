package admin

import (
	"context"
	"errors"
	"fmt"

	"github.com/redis/go-redis/v9"

	"github.com/raftlist/raftlist/internal/terminal"
)

// Transfer moves leadership to the member with this ID, or with none to any
// other voter.
func Transfer(ctx context.Context, t Target, id string) error {
	r := Request{"RAFT", "TRANSFER"}
	if id != "" {
		r = append(r, id)
	}
	leader, err := change(ctx, t, r)
	if err != nil {
		return err
	}
	_, err = fmt.Printf("%s is the leader.\n", terminal.Printable(leader))
	return err
}

// Remove takes a member out of the cluster.
func Remove(ctx context.Context, t Target, id string) error {
	if _, err := change(ctx, t, Request{"RAFT", "REMOVE", id}); err != nil {
		return err
	}
	_, err := fmt.Printf("%s is no longer a member. If it is running, it stops by itself.\n", id)
	return err
}

// change sends one command that alters the cluster, and returns its reply.
func change(ctx context.Context, t Target, r Request) (string, error) {
	client, err := Connect(ctx, t)
	if err != nil {
		return "", err
	}
	defer client.Close()
	reply, err := client.Do(ctx, r).Text()
	if err != nil && !errors.As(err, new(redis.Error)) {
		return "", fmt.Errorf("%w; the change may or may not have been made, so check `raftlist status`", client.Explain(err))
	}
	return reply, client.Explain(err)
}
