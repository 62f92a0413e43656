package main

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"

	"github.com/redis/go-redis/v9"
)

type backupCommand struct {
	nodeFlags
	File string `arg:"" help:"File to write. One that exists is replaced only by a complete backup."`
}

// soundBackup is the CRC-32C of any bytes that end with their own CRC-32C.
const soundBackup = 0x48674bc7

func (c *backupCommand) Run(ctx context.Context) error {
	client, err := c.connect(ctx)
	if err != nil {
		return err
	}
	defer client.Close() //nolint:errcheck // Every reply has been read.

	var size int64
	err = replaceFile(c.File, func(w io.Writer) (err error) {
		size, err = c.download(ctx, client, w)
		return err
	})
	if err != nil {
		return fmt.Errorf("backup to %s: %w", c.File, err)
	}
	fmt.Printf("Wrote %s to %s.\n", inBytes(size), printable(c.File))
	return nil
}

func (c *backupCommand) download(ctx context.Context, client *redis.Client, w io.Writer) (size int64, err error) {
	progress := newProgress()
	defer progress.clear()
	sum := crc32.New(crc32.MakeTable(crc32.Castagnoli))
	w = io.MultiWriter(w, sum)
	for {
		progress.show("backing up: " + inBytes(size))
		piece, err := client.Do(ctx, "RAFT", "BACKUP", size).Text()
		if err != nil {
			return 0, c.explain(err)
		}
		if piece == "" {
			break
		}
		if _, err := io.WriteString(w, piece); err != nil {
			return 0, withoutPath(err)
		}
		size += int64(len(piece))
	}
	if sum.Sum32() != soundBackup {
		return 0, fmt.Errorf("what arrived from %s does not match its checksum; try again", c.Addr)
	}
	return size, nil
}

// replaceFile leaves at path either what was there or, durably and for its owner
// alone, all that write produced.
func replaceFile(path string, write func(io.Writer) error) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if old, err := os.Stat(path); path == "-" || err == nil && !old.Mode().IsRegular() {
		return errors.New("it is not a regular file; give the name of one")
	}
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	defer dir.Close() //nolint:errcheck // Sync reports what matters.
	temp, err := os.CreateTemp(dir.Name(), ".raftlist-backup-*.partial")
	if err != nil {
		return fmt.Errorf("cannot create a file in %s: %w", dir.Name(), withoutPath(err))
	}
	if err = write(temp); err == nil {
		err = temp.Sync()
	}
	if err = errors.Join(err, temp.Close()); err == nil {
		err = os.Rename(temp.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(temp.Name()))
	}
	return dir.Sync()
}
