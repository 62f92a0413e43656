package terminal

import (
	"errors"
	"net"
	"os"
)

// Cause drops the path, the addresses and the system call from an error, for a
// message that names what failed in the operator's own terms.
func Cause(err error) error {
	if file, ok := errors.AsType[*os.PathError](err); ok {
		return file.Err
	}
	if call, ok := errors.AsType[*os.SyscallError](err); ok {
		return call.Err
	}
	if network, ok := errors.AsType[*net.OpError](err); ok {
		return network.Err
	}
	return err
}
