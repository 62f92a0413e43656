package admin

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"math"
	"net"

	"github.com/redis/go-redis/v9"

	"github.com/raftlist/raftlist/internal/terminal"
)

const restorePiece = 1 << 20

// Restore loads a backup into the cluster, from a file or from standard input if
// path is "-". Only with replace may the cluster hold data.
func Restore(ctx context.Context, t Target, path string, replace bool) error {
	name, progress := inputName(path), terminal.NewProgress()
	defer progress.Clear()
	in, err := openInput(ctx, path, progress)
	if err != nil {
		return fmt.Errorf("cannot restore %s: %w", name, err)
	}
	defer in.close()

	// A stream can be read only once, and is kept in memory: it may have been
	// decrypted on its way here, and there may be no disk to write to.
	again, seen := io.Reader(io.NewSectionReader(in.file, 0, math.MaxInt64)), io.Discard
	if path == standardStream {
		var kept spool
		again, seen = &kept, &kept
	}
	data, err := in.check(seen)
	if err != nil {
		return fmt.Errorf("cannot restore %s: %w; nothing was changed", name, err)
	}
	keys := countKeys(data)

	client, err := Connect(ctx, t, progress)
	if err != nil {
		return err
	}
	defer client.Close()
	if err := upload(ctx, client, again, in.size, replace); err != nil {
		return fmt.Errorf("restoring %s: %w", name, err)
	}
	progress.Clear()
	fmt.Printf("Restored %s from %s.\n", terminal.Keys(keys), name)
	return nil
}

// A spool is a buffer that never needs twice the memory of its contents to grow.
type spool struct{ net.Buffers }

func (s *spool) Write(p []byte) (int, error) {
	s.Buffers = append(s.Buffers, bytes.Clone(p))
	return len(p), nil
}

func upload(ctx context.Context, client *Client, backup io.Reader, size int64, replace bool) error {
	id, buffer := rand.Text(), make([]byte, restorePiece)
	for offset := int64(0); offset < size; offset += restorePiece {
		client.progress.ShowBytes("restoring", offset, size)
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
		err := client.Resend(ctx, func() error {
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
