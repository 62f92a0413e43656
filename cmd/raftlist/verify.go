package main

import (
	"context"

	"github.com/raftlist/raftlist/internal/admin"
)

type verifyCommand struct {
	File string `arg:"" help:"File that raftlist backup wrote, or - for standard input."`
}

func (*verifyCommand) Help() string {
	return "It needs no cluster, and as much memory as the data. The exit status is 0 only if the backup is whole and this build can restore it."
}

func (c *verifyCommand) Run(ctx context.Context) error { return admin.Verify(ctx, c.File) }
