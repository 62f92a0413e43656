package admin

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/redis/go-redis/v9"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/terminal"
)

const restorePiece = 1 << 20

// Restore loads a backup into the cluster. Only with replace may that hold data.
func Restore(ctx context.Context, t Target, path string, replace bool) error {
	file, size, err := openBackup(path)
	if err != nil {
		return fmt.Errorf("cannot restore %s: %w", path, err)
	}
	defer file.Close() //nolint:errcheck // It was only read.
	progress := terminal.NewProgress()
	defer progress.Clear()

	keys, err := checkBackup(&checkedFile{ctx: ctx, file: file, size: size, progress: progress})
	if err != nil {
		return fmt.Errorf("cannot restore %s: %w; nothing was changed", path, err)
	}
	client, err := Connect(ctx, t)
	if err != nil {
		return err
	}
	defer client.Close()
	if err := upload(ctx, client, io.NewSectionReader(file, 0, size), replace, progress); err != nil {
		return fmt.Errorf("restoring %s: %w", path, err)
	}
	progress.Clear()
	fmt.Printf("Restored %s from %s.\n", terminal.Keys(keys), terminal.Printable(path))
	return nil
}

// openBackup looks before it opens, since opening a pipe can wait for ever.
func openBackup(path string) (*os.File, int64, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, 0, terminal.Cause(err)
	case !info.Mode().IsRegular():
		return nil, 0, errors.New("it is not a regular file")
	case info.Size() == 0:
		return nil, 0, errors.New("it is empty")
	}
	file, err := os.Open(path)
	return file, info.Size(), terminal.Cause(err)
}

func checkBackup(r io.Reader) (keys int, err error) {
	stats, err := fsm.CheckBackup(r)
	switch {
	case errors.Is(err, ErrInterrupted):
		return 0, err
	case errors.Is(err, io.ErrUnexpectedEOF):
		return 0, errors.New("it is cut short, damaged, or not a backup")
	case err != nil:
		return 0, fmt.Errorf("it is not a backup that this build can use: %w", terminal.Cause(err))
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
	progress   *terminal.Progress
}

func (f *checkedFile) Read(p []byte) (int, error) {
	if f.ctx.Err() != nil {
		return 0, ErrInterrupted
	}
	f.progress.ShowBytes("checking", f.done, f.size)
	n, err := f.file.Read(p)
	f.done += int64(n)
	return n, err
}

func upload(ctx context.Context, client *Client, backup *io.SectionReader, replace bool, progress *terminal.Progress) error {
	id, size, buffer := rand.Text(), backup.Size(), make([]byte, restorePiece)
	for offset := int64(0); offset < size; offset += restorePiece {
		progress.ShowBytes("restoring", offset, size)
		piece := buffer[:min(restorePiece, size-offset)]
		if _, err := io.ReadFull(backup, piece); err != nil {
			return fmt.Errorf("%w; nothing was changed", terminal.Cause(err))
		}
		args := Request{"RAFT.RESTORE", id, size, offset, piece}
		if replace {
			args = append(args, "REPLACE")
		}
		// A node may turn away the resend of a last piece that has taken effect.
		last, inDoubt := offset+restorePiece >= size, false
		err := client.Resend(ctx, progress, func() error {
			err := client.Do(ctx, args).Err()
			inDoubt = inDoubt || last && IsOutage(err)
			return err
		})
		switch {
		case err == nil:
		case redis.HasErrorPrefix(err, "BUSYKEY"):
			return errors.New("the cluster holds data, so nothing was changed; give --replace to discard that data")
		case redis.HasErrorPrefix(err, "OOM"):
			return errors.New("its data exceeds the cluster's --max-memory; nothing was changed")
		case inDoubt:
			return fmt.Errorf("%w; the cluster holds either its old data or the whole backup; check which with `raftlist status`", client.Explain(err))
		default:
			return fmt.Errorf("%w; nothing was changed", client.Explain(err))
		}
	}
	return nil
}
