package store

import (
	"errors"
	"fmt"
)

const rebuild = "if this node is a member of a cluster, move its data directory away and restart it " +
	"with the same flags so that it rejoins; if it runs alone, restore a backup"

var (
	errClosed   = errors.New("the data directory is closed")
	errChecksum = errors.New("checksum mismatch")
)

// diskError is a failure that the node must not outlive.
type diskError struct {
	verb, path string
	cause      error
	remedy     string
}

func (e *diskError) Error() string {
	return fmt.Sprintf("cannot %s %s: %v. Remedy: %s", e.verb, e.path, e.cause, e.remedy)
}

func (e *diskError) Unwrap() error { return e.cause }

func untrusted(path string, cause error) error {
	return &diskError{"trust", path, cause, rebuild}
}

func unwritable(path string, cause error) error {
	return &diskError{"write", path, cause,
		"check the disk's free space and permissions, then restart. Should the disk be faulty: " + rebuild}
}

func unknownVersion(path string, version uint32) error {
	return &diskError{"read", path,
		fmt.Errorf("it has format version %d, and this build knows only version %d", version, formatVersion),
		"run the release that wrote it. Should the file be damaged instead: " + rebuild}
}

// report passes a disk failure to fatal, and returns err whatever its kind.
// Callers hold no lock, so that fatal is free to use the store.
func report(fatal func(error), err error) error {
	if _, ok := errors.AsType[*diskError](err); ok {
		fatal(err)
	}
	return err
}
