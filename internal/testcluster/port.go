package testcluster

import (
	"math/rand/v2"
	"net"
	"strconv"
	"testing"
)

// The kernel gives outgoing connections ports from 32768 up. Staying below
// them means that none can take the port of a node that is restarting.
const (
	firstPort = 12000
	portCount = 18000
)

// ReservePort returns a free loopback TCP port that stays this test's own
// until it ends. The ports at the given offsets from it are reserved as well.
func ReservePort(t testing.TB, offsets ...int) int {
	t.Helper()
	var err error
	for range 100 {
		port := firstPort + rand.IntN(portCount)
		err = claim(t, port)
		for i := 0; err == nil && i < len(offsets); i++ {
			err = claim(t, port+offsets[i])
		}
		if err == nil {
			return port
		}
	}
	t.Fatalf("found no free port: %v", err)
	return 0
}

// claim holds the UDP port of the same number as a lock. Every test binary on
// the machine sees it, it leaves the TCP port free, and it ends with its holder.
func claim(t testing.TB, port int) error {
	lock, err := net.ListenPacket("udp", Loopback(port))
	if err != nil {
		return err
	}
	t.Cleanup(func() { _ = lock.Close() })
	return probe(port)
}

// probe checks that nothing else listens on port. A process forked meanwhile
// would keep the listener open until its exec, so forks are held off.
func probe(port int) error {
	forking.Lock()
	defer forking.Unlock()
	listener, err := net.Listen("tcp", Loopback(port))
	if err != nil {
		return err
	}
	return listener.Close()
}

// Loopback returns the address of port on 127.0.0.1.
func Loopback(port int) string {
	return "127.0.0.1:" + strconv.Itoa(port)
}
