package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/redis/go-redis/v9"
)

type transferCommand struct {
	nodeFlags

	// A pointer, so that a script's empty variable is not taken for "anyone".
	ID *string `arg:"" optional:"" help:"The member that should lead (default: any other voter)."`
}

func (c *transferCommand) Run(ctx context.Context) error {
	request := []any{"RAFT", "TRANSFER"}
	if c.ID != nil {
		if err := checkID(*c.ID); err != nil {
			return err
		}
		request = append(request, *c.ID)
	}
	leader, err := c.change(ctx, request...)
	if err != nil {
		return err
	}
	_, err = fmt.Printf("%s is the leader.\n", printable(leader))
	return err
}

// change sends one command that alters the cluster, and returns its reply.
func (f nodeFlags) change(ctx context.Context, request ...any) (string, error) {
	client, err := f.connect(ctx)
	if err != nil {
		return "", err
	}
	reply, err := client.Do(ctx, request...).Text()
	if err != nil && !errors.As(err, new(redis.Error)) {
		return "", fmt.Errorf("%w; the change may or may not have been made, so check `raftlist status`", f.explain(err))
	}
	return reply, f.explain(err)
}
