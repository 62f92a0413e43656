package admin

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/raftlist/raftlist/internal/terminal"
)

const (
	// datedName is the layout, in UTC, of the names of the backups in a directory.
	// They sort by age.
	datedName = "raftlist-20060102-150405.000.backup"

	// abandonedAfter is how long a partial file must lie untouched before it is
	// taken for the remains of a backup that was killed.
	abandonedAfter = time.Hour
)

// BackupAndPrune adds a backup to a directory, and once that is safe deletes all
// but the newest keep of those that it put there.
func BackupAndPrune(ctx context.Context, t Target, dir string, keep int) error {
	if keep < 1 {
		return errors.New("--keep must be at least 1")
	}
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return fmt.Errorf("with --keep, give a directory that exists, which %s is not", dir)
	}
	name := time.Now().UTC().Format(datedName)
	if err := Backup(ctx, t, filepath.Join(dir, name)); err != nil {
		return err
	}
	if err := prune(dir, name, keep); err != nil {
		return fmt.Errorf("the backup is good, but old ones were not deleted: %w", err)
	}
	return nil
}

// prune keeps the latest backup even if a clock that was wrong has dated others after it.
func prune(dir, latest string, keep int) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	kept := 1
	for _, entry := range slices.Backward(entries) {
		switch _, undated := time.Parse(datedName, entry.Name()); {
		case entry.Name() == latest || !entry.Type().IsRegular() || undated != nil && !isAbandoned(entry):
			continue
		case undated == nil && kept < keep:
			kept++
			continue
		}
		path := filepath.Join(dir, entry.Name())
		if err := os.Remove(path); err != nil {
			return err
		}
		fmt.Printf("Deleted %s.\n", terminal.Printable(path))
	}
	return nil
}

func isAbandoned(entry os.DirEntry) bool {
	partial, _ := filepath.Match(partialPattern, entry.Name())
	info, err := entry.Info()
	return partial && err == nil && time.Since(info.ModTime()) > abandonedAfter
}
