package wire

import (
	"crypto/tls"
	"syscall"
	"testing"
)

func TestKeepaliveFindsAVanishedHostWithinAMinute(t *testing.T) {
	_, conn := connPair(t)
	sock := NewSocket(tls.Server(conn, nil))
	option := func(level, name int) (value int) {
		var err error
		must(t, sock.now.raw.Control(func(fd uintptr) { value, err = syscall.GetsockoptInt(int(fd), level, name) }))
		must(t, err)
		return value
	}
	seconds := option(syscall.IPPROTO_TCP, syscall.TCP_KEEPIDLE) +
		option(syscall.IPPROTO_TCP, syscall.TCP_KEEPINTVL)*option(syscall.IPPROTO_TCP, syscall.TCP_KEEPCNT)
	if on := option(syscall.SOL_SOCKET, syscall.SO_KEEPALIVE); on == 0 || seconds > 60 {
		t.Errorf("keepalive is %d and takes %d seconds", on, seconds)
	}
}
