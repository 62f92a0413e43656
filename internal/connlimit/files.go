// Package connlimit keeps connections from using up a node's open files, and
// strangers from keeping anybody else out.
package connlimit

import (
	"math"
	"syscall"
)

// ownFiles is set aside for storage, the listeners and the links between members.
const ownFiles = 96

// Shares divides the limit on open files among those who can connect. Each
// port keeps to its share, so none can take the files of another, or the node's own.
type Shares struct {
	Files int // the limit itself

	PeerHandshakes int // connections to the peer port that have yet to say who they are
	PeerControl    int // requests to the peer port, which need no membership
	HTTP           int
	Console        int
	Surplus        int // clients being told that there is no room
	Clients        int
}

// ProcessShares divides this process's limit.
func ProcessShares() Shares {
	var limit syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit) != nil {
		return divide(math.MaxInt32)
	}
	return divide(int(min(limit.Cur, math.MaxInt32)))
}

func divide(files int) Shares {
	part := min(max(files/32, 2), 128)
	s := Shares{Files: files, PeerHandshakes: 2 * part, PeerControl: part, HTTP: part, Console: part, Surplus: part}
	s.Clients = max(1, files-ownFiles-s.PeerHandshakes-s.PeerControl-s.HTTP-s.Console-s.Surplus)
	return s
}
