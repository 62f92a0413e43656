package store

import (
	"errors"
	"fmt"
	"syscall"
)

var (
	errClosed   = errors.New("the data directory is closed")
	errChecksum = errors.New("checksum mismatch")
)

// diskError is a failure of the data directory, worded for an operator.
type diskError struct {
	problem string // what could not be done, to which file
	cause   error
	diagnosis
}

func (e *diskError) Error() string {
	if e.finding == "" {
		return fmt.Sprintf("%s: %v. Remedy: %s", e.problem, e.cause, e.remedy)
	}
	return fmt.Sprintf("%s: %v: %s. Remedy: %s", e.problem, e.cause, e.finding, e.remedy)
}

func (e *diskError) Unwrap() error { return e.cause }

// unreadable reports a file that could not be read or did not pass a check. It
// speaks of damage only when nothing around the file explains the failure,
// because the remedy for damage gives up the node's data.
func unreadable(path string, cause error) error {
	if d, ok := diagnose(path, cause); ok {
		return &diskError{"cannot read " + path, cause, d}
	}
	return &diskError{"cannot trust " + path, cause, diagnosis{remedy: rebuild}}
}

// unwritable reports a failed write or sync. That never shows damage: the next
// start verifies every file, and will say so if there is any.
func unwritable(path string, cause error) error {
	return writeFailure("cannot write "+path, path, cause)
}

func writeFailure(problem, path string, cause error) error {
	d, ok := diagnose(path, cause)
	if !ok {
		d.remedy = "check that the data directory is still in place and that its disk works, then restart"
	}
	return &diskError{problem, cause, d}
}

func unknownVersion(path string, version, newest uint32) error {
	return &diskError{"cannot read " + path,
		fmt.Errorf("it has format version %d, and the newest that this build knows is %d", version, newest),
		diagnosis{remedy: "run the release that wrote it, or a later one"}}
}

// isFatal reports whether the node must stop for err. A shortage of file
// descriptors passes, and each operation opens its files before it changes any.
func isFatal(err error) bool {
	_, onDisk := errors.AsType[*diskError](err)
	return onDisk && !errors.Is(err, syscall.EMFILE) && !errors.Is(err, syscall.ENFILE)
}

// report passes a fatal error to fatal, and returns err whatever its kind.
// Callers hold no lock, so that fatal is free to use the store.
func report(fatal func(error), err error) error {
	if isFatal(err) {
		fatal(err)
	}
	return err
}
