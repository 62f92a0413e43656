package store

import (
	"errors"
	"os"
	"syscall"
)

// syncData leaves out the time of the last change, which would cost the file
// system a commit of its own.
func syncData(file *os.File) error {
	for {
		if err := syscall.Fdatasync(int(file.Fd())); !errors.Is(err, syscall.EINTR) {
			return os.NewSyscallError("fdatasync", err)
		}
	}
}
