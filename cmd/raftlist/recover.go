package main

import (
	"context"

	"github.com/raftlist/raftlist/internal/admin"
)

type recoverCommand struct {
	Dir string `required:"" placeholder:"DIR" help:"Data directory of the surviving node, which must be stopped."`
	Yes bool   `help:"Do not ask for confirmation. Required if standard input is not a terminal."`
}

func (c *recoverCommand) Run(ctx context.Context) error { return admin.Recover(ctx, c.Dir, c.Yes) }
