package server

import (
	"io"
	"strings"
	"testing"
	"time"
)

func TestASurplusClientIsToldWhy(t *testing.T) {
	f := start(t, func(f *fixture) { f.acceptor.MaxClients = 1 })
	first := f.dial().converse("PING", "+PONG")
	for range 2 * f.acceptor.MaxSurplus {
		f.dial().expect("-ERR max number of clients reached")
	}
	first.converse("RPUSH q a", ":1", "QUIT", "+OK").expectEnd()
	f.until("there is room", func() bool { return f.acceptor.Connected() == 0 })
	f.dial().converse("LLEN q", ":1")
}

func TestAnAnonymousClientCannotPileUpReplies(t *testing.T) {
	f := start(t, withSecret, func(f *fixture) { f.limits.stall = 100 * time.Millisecond })
	c := f.dial().converse("PING", "-"+noAuth)
	held := f.client(1)
	for requests := strings.Repeat("HELLO\r\n", 1000); ; {
		if _, err := io.WriteString(c, requests); err != nil {
			break
		}
	}
	<-held.ended
	if unsent := held.out.Unsent(); unsent > 3*anonymousReplies {
		t.Errorf("the server held %d bytes of replies", unsent)
	}
}
