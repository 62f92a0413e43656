package server

import "testing"

func TestAnHTTPRequestRunsNothing(t *testing.T) {
	f := start(t)
	for _, head := range []string{
		"POST / HTTP/1.1", "GET / HTTP/1.0", "PUT /a HTTP/1.1", "RPUSH q HTTP/1.1\r\nHost: a", "X / Y\r\nhost:a",
	} {
		f.dial().sendRaw(head + "\r\n\r\nRPUSH q a\r\n").expectEnd()
	}
	f.dial().converse("RPUSH q HTTP/1.1", ":1")
}
