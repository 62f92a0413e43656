package main

import (
	"context"

	"github.com/raftlist/raftlist/internal/admin"
	"github.com/raftlist/raftlist/internal/flagvalue"
)

type transferCommand struct {
	nodeFlags

	// A pointer, so that a script's empty variable is not taken for "anyone".
	ID *string `arg:"" optional:"" help:"ID of the member that should lead (default: any other voter)."`
}

func (c *transferCommand) Run(ctx context.Context) error {
	id := ""
	if c.ID != nil {
		id = *c.ID
		if err := flagvalue.CheckID(id); err != nil {
			return err
		}
	}
	target, err := c.target()
	if err != nil {
		return err
	}
	return admin.Transfer(ctx, target, id)
}
