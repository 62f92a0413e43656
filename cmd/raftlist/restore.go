package main

import (
	"context"

	"github.com/raftlist/raftlist/internal/admin"
)

type restoreCommand struct {
	nodeFlags

	Replace bool   `help:"Discard the data that the cluster holds. Without this, the cluster must be empty."`
	File    string `arg:"" help:"File that raftlist backup wrote, or - for standard input."`
}

func (c *restoreCommand) Run(ctx context.Context) error {
	target, err := c.target()
	if err != nil {
		return err
	}
	return admin.Restore(ctx, target, c.File, c.Replace)
}
