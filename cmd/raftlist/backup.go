package main

import (
	"context"

	"github.com/raftlist/raftlist/internal/admin"
)

type backupCommand struct {
	nodeFlags

	Keep *int   `placeholder:"N" help:"Treat the argument as a directory. Add a backup named by the time, then delete all but the newest N such backups."`
	File string `arg:"" help:"File to write, or - for standard output. If it exists, it is replaced only once the backup is complete."`
}

func (c *backupCommand) Run(ctx context.Context) error {
	target, err := c.target()
	if err != nil {
		return err
	}
	if c.Keep != nil {
		return admin.BackupAndPrune(ctx, target, c.File, *c.Keep)
	}
	return admin.Backup(ctx, target, c.File)
}
