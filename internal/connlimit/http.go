package connlimit

import (
	"net"
	"net/http"
)

// LimitHTTP returns the ConnState of a server that keeps to limit connections. It
// makes room for each new one, so that idle strangers can keep nobody out.
func LimitHTTP(limit int) func(net.Conn, http.ConnState) {
	var open Set
	return func(conn net.Conn, state http.ConnState) {
		switch state {
		case http.StateNew:
			open.Add(conn, limit)
		case http.StateClosed:
			open.Remove(conn)
		}
	}
}
