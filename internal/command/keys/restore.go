package keys

import (
	"bytes"
	"errors"
	"fmt"
	"math"

	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/keyspace"
)

// uploadPatienceMs is how long an upload waits for its next piece.
const uploadPatienceMs = 5 * 60 * 1000

const (
	errHoldsData  command.Error = "BUSYKEY the cluster holds data, which only REPLACE may discard"
	errUploadLost command.Error = "ERR this restore was abandoned, or replaced by another"
	errUploadGap  command.Error = "ERR the piece does not continue the backup"
)

// RAFT.RESTORE id size offset piece [REPLACE] replies with how much of the
// backup has arrived. Its last piece replaces all the data. A piece that is sent
// again does nothing.
func restoreBackup(c *command.Call) error {
	size, err := command.ParseAtLeast(c.Args[2], 1, command.ErrNotPositive)
	if err != nil {
		return err
	}
	offset, err := command.ParseAtLeast(c.Args[3], 0, command.ErrNotPositive)
	if err != nil {
		return err
	}
	piece, replace := c.Args[4], len(c.Args) == 6 && command.IsWord(c.Args[5], "replace")
	if len(c.Args) > 5 && !replace {
		return command.ErrSyntax
	}

	up := c.Keyspace.Upload()
	if up.ID != string(c.Args[1]) || up.Size != size {
		if offset > 0 {
			return errUploadLost
		}
		up = keyspace.Upload{ID: string(c.Args[1]), Size: size}
	}
	switch {
	case offset < up.Received:
		c.Integer(up.Received)
		return nil
	case offset > up.Received || len(piece) == 0 || int64(len(piece)) > size-offset:
		return errUploadGap
	case !replace && !c.Keyspace.Empty():
		return errHoldsData
	case c.MaxMemory > 0 && size > roomForBackup(c):
		return command.ErrOutOfMemory
	}
	up.Pieces, up.Received = append(up.Pieces, bytes.Clone(piece)), offset+int64(len(piece))
	up.AbandonAtMs = c.After(uploadPatienceMs)
	if up.Received == size {
		if err := replaceData(c, &up, replace); err != nil {
			return err
		}
		up.Pieces, up.AbandonAtMs = nil, 0
	}
	c.Keyspace.SetUpload(up)
	c.Integer(up.Received)
	return nil
}

// RestoreRoom returns how much memory the data of a backup may take, beside the
// data that stays until it is replaced. A cluster that is full holds a little more
// than its limit, and its backup must fit its twin.
func RestoreRoom(maxMemory, dataBytes int64) int64 {
	return max(min(maxMemory, math.MaxInt64/2)+maxMemory/8-dataBytes, 1)
}

// roomForBackup returns 0 if there is no limit.
func roomForBackup(c *command.Call) int64 {
	if c.Version < 2 || c.MaxMemory <= 0 {
		return c.MaxMemory
	}
	return RestoreRoom(c.MaxMemory, c.Keyspace.Size()-c.Keyspace.UploadSize())
}

func replaceData(c *command.Call, up *keyspace.Upload, replace bool) error {
	// Without REPLACE nothing is being undone, so what ONCE has run must not run again.
	switch err := c.Keyspace.Restore(up, c.Version, roomForBackup(c), !replace); {
	case errors.Is(err, codec.ErrTooLarge):
		return command.ErrOutOfMemory
	case err != nil:
		return fmt.Errorf("ERR the backup cannot be used: %w", err)
	}
	return nil
}
