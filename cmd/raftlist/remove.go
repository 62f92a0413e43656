package main

import (
	"context"

	"github.com/raftlist/raftlist/internal/admin"
	"github.com/raftlist/raftlist/internal/flagvalue"
)

type removeCommand struct {
	nodeFlags

	ID string `arg:"" help:"ID of the member to remove. It need not be running."`
}

func (*removeCommand) Help() string {
	return "The removal is refused unless a majority of the remaining voters answer. " +
		"If the member leads, another takes over first. If it is running, it stops by itself."
}

func (c *removeCommand) Run(ctx context.Context) error {
	if err := flagvalue.CheckID(c.ID); err != nil {
		return err
	}
	target, err := c.target()
	if err != nil {
		return err
	}
	return admin.Remove(ctx, target, c.ID)
}
