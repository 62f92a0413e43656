package admin

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"os"

	"github.com/mattn/go-isatty"

	"github.com/raftlist/raftlist/internal/terminal"
)

// soundBackup is the CRC-32C of any bytes that end with their own CRC-32C.
const soundBackup = 0x48674bc7

// standardStream is the name of a file that stands for standard input or output.
const standardStream = "-"

// A sink takes a backup.
type sink interface {
	write(piece []byte) error
	// rewind prepares for a backup from its start.
	rewind() error
	// finish says that the backup has ended.
	finish() error
}

// Backup writes the cluster's data to a file, or to standard output if path is "-".
func Backup(ctx context.Context, t Target, path string) error {
	if path == standardStream && isatty.IsTerminal(os.Stdout.Fd()) {
		return errors.New("standard output is a terminal; pipe the backup to a program, or give the name of a file")
	}
	client, err := Connect(ctx, t, terminal.NewProgress())
	if err != nil {
		return err
	}
	defer client.Close()
	if path == standardStream {
		return client.backupToStream(ctx)
	}
	return client.backupToFile(ctx, path)
}

// backupToStream reports no backup to the node, since the reader may yet fail to store it.
func (c *Client) backupToStream(ctx context.Context) error {
	out := newStreamSink(ctx, os.Stdout)
	size, err := c.download(ctx, out)
	switch {
	case err != nil && out.sent > 0:
		return fmt.Errorf("backup to standard output: %w; what was written is not a whole backup", err)
	case err != nil:
		return fmt.Errorf("backup to standard output: %w", err)
	}
	fmt.Fprintf(os.Stderr, "Wrote %s to standard output.\n", terminal.Bytes(size))
	return nil
}

func (c *Client) backupToFile(ctx context.Context, path string) error {
	var size int64
	err := replaceFile(path, func(file *os.File) (err error) {
		size, err = c.download(ctx, fileSink{file})
		return err
	})
	if err != nil {
		return fmt.Errorf("backup to %s: %w", path, err)
	}
	// Nodes of an older release refuse this, and have no such metric.
	if err := c.Do(ctx, Request{"RAFT", "SAVED"}).Err(); err != nil && !isReply(err) {
		c.progress.Note("the backup is good, but the node's metrics may not show it: " + c.Explain(err).Error())
	}
	fmt.Printf("Wrote %s to %s.\n", terminal.Bytes(size), terminal.Printable(path))
	return nil
}

// download begins afresh through another node if one fails, since no two nodes
// can be asked for the same moment.
func (c *Client) download(ctx context.Context, out sink) (size int64, err error) {
	defer c.progress.Clear()
	err = c.throughAny(ctx, func() (again bool, err error) {
		if err := out.rewind(); err != nil {
			return false, err
		}
		sum := crc32.New(crc32.MakeTable(crc32.Castagnoli))
		for size = 0; ; {
			c.progress.Show("backing up: " + terminal.Bytes(size))
			piece, err := c.Do(ctx, Request{"RAFT", "BACKUP", size}).Text()
			switch {
			case err != nil:
				return true, c.Explain(err)
			case piece == "" && sum.Sum32() != soundBackup:
				return true, fmt.Errorf("what arrived from %s does not match its checksum; try again", c.node.addr)
			case piece == "":
				return false, out.finish()
			}
			bytes := []byte(piece)
			if err := out.write(bytes); err != nil {
				return false, terminal.Cause(err)
			}
			sum.Write(bytes)
			size += int64(len(bytes))
		}
	})
	return size, err
}
