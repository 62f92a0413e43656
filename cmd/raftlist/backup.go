package main

import (
	"context"

	"github.com/raftlist/raftlist/internal/admin"
)

type backupCommand struct {
	nodeFlags

	File string `arg:"" help:"File to write. If it exists, it is replaced only once the backup is complete."`
}

func (c *backupCommand) Run(ctx context.Context) error {
	target, err := c.target()
	if err != nil {
		return err
	}
	return admin.Backup(ctx, target, c.File)
}
