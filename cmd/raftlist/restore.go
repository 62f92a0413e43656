package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/redis/go-redis/v9"

	"github.com/raftlist/raftlist/fsm"
)

const restorePiece = 1 << 20

type restoreCommand struct {
	nodeFlags
	Replace bool   `help:"Discard the data that the cluster holds."`
	File    string `arg:"" help:"File that raftlist backup wrote."`
}

func (c *restoreCommand) Run(ctx context.Context) error {
	file, size, err := openBackup(c.File)
	if err != nil {
		return fmt.Errorf("cannot restore %s: %w", c.File, err)
	}
	defer file.Close() //nolint:errcheck // It was only read.
	progress := newProgress()
	defer progress.clear()

	keys, err := checkBackup(&checkedFile{ctx: ctx, file: file, size: size, progress: progress})
	if err != nil {
		return fmt.Errorf("cannot restore %s: %w; nothing was changed", c.File, err)
	}
	client, err := c.connect(ctx)
	if err != nil {
		return err
	}
	defer client.Close() //nolint:errcheck // Every reply has been read.
	if err := c.upload(ctx, client, io.NewSectionReader(file, 0, size), progress); err != nil {
		return fmt.Errorf("restoring %s: %w", c.File, err)
	}
	progress.clear()
	fmt.Printf("Restored %s from %s.\n", inKeys(keys), printable(c.File))
	return nil
}

// openBackup looks before it opens, since opening a pipe can wait for ever.
func openBackup(path string) (*os.File, int64, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, 0, withoutPath(err)
	case !info.Mode().IsRegular():
		return nil, 0, errors.New("it is not a regular file")
	case info.Size() == 0:
		return nil, 0, errors.New("it is empty")
	}
	file, err := os.Open(path)
	return file, info.Size(), withoutPath(err)
}

func checkBackup(r io.Reader) (keys int, err error) {
	stats, err := fsm.CheckBackup(r)
	switch {
	case errors.Is(err, errInterrupted):
		return 0, err
	case errors.Is(err, io.ErrUnexpectedEOF):
		return 0, errors.New("it is cut short, damaged, or not a backup")
	case err != nil:
		return 0, fmt.Errorf("it is not a backup that this build can use: %w", withoutPath(err))
	}
	for _, n := range stats.Keys {
		keys += n
	}
	return keys, nil
}

// A checkedFile shows how far the check has come, and lets Ctrl-C end it.
type checkedFile struct {
	ctx        context.Context
	file       io.Reader
	done, size int64
	progress   *progress
}

func (f *checkedFile) Read(p []byte) (int, error) {
	if f.ctx.Err() != nil {
		return 0, errInterrupted
	}
	f.progress.showBytes("checking", f.done, f.size)
	n, err := f.file.Read(p)
	f.done += int64(n)
	return n, err
}

func (c *restoreCommand) upload(ctx context.Context, client *redis.Client, backup *io.SectionReader, progress *progress) error {
	id, size, buffer := rand.Text(), backup.Size(), make([]byte, restorePiece)
	for offset := int64(0); offset < size; offset += restorePiece {
		progress.showBytes("restoring", offset, size)
		piece := buffer[:min(restorePiece, size-offset)]
		if _, err := io.ReadFull(backup, piece); err != nil {
			return fmt.Errorf("%w; nothing was changed", withoutPath(err))
		}
		args := request{"RAFT.RESTORE", id, size, offset, piece}
		if c.Replace {
			args = append(args, "REPLACE")
		}
		// A node may turn away the resend of a last piece that has taken effect.
		last, inDoubt := offset+restorePiece >= size, false
		err := resend(ctx, progress, func() error {
			err := client.Do(ctx, args...).Err()
			inDoubt = inDoubt || last && isIndefinite(err)
			return err
		})
		switch {
		case err == nil:
		case redis.HasErrorPrefix(err, "BUSYKEY"):
			return errors.New("the cluster holds data, and nothing was changed; --replace discards that data")
		case redis.HasErrorPrefix(err, "OOM"):
			return errors.New("its data exceeds the cluster's --max-memory; nothing was changed")
		case inDoubt:
			return fmt.Errorf("%w; the cluster holds either its old data or the whole backup, so look which", c.explain(err))
		default:
			return fmt.Errorf("%w; nothing was changed", c.explain(err))
		}
	}
	return nil
}
