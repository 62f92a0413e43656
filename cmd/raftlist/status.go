package main

import (
	"context"

	"github.com/raftlist/raftlist/internal/admin"
)

type statusCommand struct {
	nodeFlags

	JSON  bool `help:"Print JSON."`
	Lists int  `default:"5" help:"How many of the longest lists to show. Finding them visits every key, so give 0 in a health check."`
}

func (*statusCommand) Help() string {
	return "The exit status is 0 only if the node answers and has a leader that commits writes."
}

func (c *statusCommand) Run(ctx context.Context) error {
	target, err := c.target()
	if err != nil {
		return err
	}
	return admin.Status(ctx, target, admin.StatusOptions{JSON: c.JSON, Lists: c.Lists})
}
