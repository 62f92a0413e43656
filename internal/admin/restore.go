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
	"runtime/debug"
	"strconv"
	"strings"

	"github.com/redis/go-redis/v9"

	"github.com/raftlist/raftlist/internal/command/keys"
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
	keyCount, need := countKeys(data), max(data.Size(), in.size)
	debug.FreeOSMemory() // A node in the same container is about to need it.

	client, err := Connect(ctx, t, progress)
	if err != nil {
		return err
	}
	defer client.Close()
	if err := client.checkRoom(ctx, need, replace); err != nil {
		return fmt.Errorf("cannot restore %s: %w; nothing was changed", name, err)
	}
	if err := upload(ctx, client, again, in.size, replace); err != nil {
		return fmt.Errorf("restoring %s: %w", name, err)
	}
	progress.Clear()
	fmt.Printf("Restored %s from %s.\n", terminal.Keys(keyCount), name)
	return nil
}

// checkRoom refuses data of so many bytes that the cluster would refuse only once
// all of it had gone through the log. The cluster has the last word: if the node
// cannot tell, the upload begins.
func (c *Client) checkRoom(ctx context.Context, need int64, replace bool) error {
	info, _ := c.Do(ctx, Request{"INFO", "memory"}).Text()
	limit, _ := strconv.ParseInt(InfoField(info, "maxmemory"), 10, 64)
	if limit <= 0 {
		return nil
	}
	if need > keys.RestoreRoom(limit, 0) {
		return fmt.Errorf("its data exceeds the cluster's --max-memory: it needs %d bytes, and the limit is %d", need, limit)
	}
	// Data that is in no key may be an interrupted upload, which this one replaces.
	used, _ := strconv.ParseInt(InfoField(info, "used_memory_dataset"), 10, 64)
	if replace && need > keys.RestoreRoom(limit, used) {
		if info, _ = c.Do(ctx, Request{"INFO", "keyspace"}).Text(); strings.Contains(info, ":keys=") {
			return fmt.Errorf("%w: it needs %d bytes, and %d of %d are in use", errNoRoomBeside, need, used, limit)
		}
	}
	return nil
}

var errNoRoomBeside = errors.New("its data exceeds the cluster's --max-memory beside the data that it replaces, which FLUSHALL would discard first")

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
		case inDoubt:
			return fmt.Errorf("%w; the cluster holds either its old data or the whole backup; check which with `raftlist status`", client.Explain(err))
		case redis.HasErrorPrefix(err, "BUSYKEY"):
			return errors.New("the cluster holds data, so nothing was changed; give --replace to discard that data")
		case redis.HasErrorPrefix(err, "OOM command"):
			return errors.New("its data exceeds the cluster's --max-memory; nothing was changed")
		default:
			return fmt.Errorf("%w; nothing was changed", client.Explain(err))
		}
	}
	return nil
}
