package admin

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"

	"github.com/raftlist/raftlist/internal/terminal"
)

// soundBackup is the CRC-32C of any bytes that end with their own CRC-32C.
const soundBackup = 0x48674bc7

// Backup writes the cluster's data to a file.
func Backup(ctx context.Context, t Target, path string) error {
	client, err := Connect(ctx, t)
	if err != nil {
		return err
	}
	defer client.Close()

	var size int64
	err = replaceFile(path, func(w io.Writer) (err error) {
		size, err = download(ctx, client, w)
		return err
	})
	if err != nil {
		return fmt.Errorf("backup to %s: %w", path, err)
	}
	fmt.Printf("Wrote %s to %s.\n", terminal.Bytes(size), terminal.Printable(path))
	return nil
}

func download(ctx context.Context, client *Client, w io.Writer) (size int64, err error) {
	progress := terminal.NewProgress()
	defer progress.Clear()
	sum := crc32.New(crc32.MakeTable(crc32.Castagnoli))
	w = io.MultiWriter(w, sum)
	for {
		progress.Show("backing up: " + terminal.Bytes(size))
		piece, err := client.Do(ctx, Request{"RAFT", "BACKUP", size}).Text()
		if err != nil {
			return 0, client.Explain(err)
		}
		if piece == "" {
			break
		}
		if _, err := io.WriteString(w, piece); err != nil {
			return 0, terminal.Cause(err)
		}
		size += int64(len(piece))
	}
	if sum.Sum32() != soundBackup {
		return 0, fmt.Errorf("what arrived from %s does not match its checksum; try again", client.target.Addr)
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
		return fmt.Errorf("cannot create a file in %s: %w", dir.Name(), terminal.Cause(err))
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
