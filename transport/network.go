package transport

import (
	"context"
	"net"
	"time"
)

// A Network makes the connections under a port. A simulation has its own.
type Network interface {
	Listen(hostPort string) (net.Listener, error)
	Dial(ctx context.Context, hostPort string) (net.Conn, error)
}

var keepAlive = net.KeepAliveConfig{Enable: true, Idle: 5 * time.Second, Interval: time.Second, Count: 5}

type tcpNetwork struct{}

func (tcpNetwork) Listen(hostPort string) (net.Listener, error) {
	return (&net.ListenConfig{KeepAliveConfig: keepAlive}).Listen(context.Background(), "tcp", hostPort)
}

func (tcpNetwork) Dial(ctx context.Context, hostPort string) (net.Conn, error) {
	return (&net.Dialer{Timeout: handshakeTimeout, KeepAliveConfig: keepAlive}).DialContext(ctx, "tcp", hostPort)
}
