package server

import (
	"net"
	"syscall"
	"testing"

	"github.com/raftlist/raftlist/fsm"
)

type intercepted struct {
	net.Listener
	accept func(net.Listener) (net.Conn, error)
}

func (l intercepted) Accept() (net.Conn, error) { return l.accept(l.Listener) }

func interceptAccept(accept func(net.Listener) (net.Conn, error)) func(*fixture) {
	return func(f *fixture) { f.cfg.Listener = intercepted{f.cfg.Listener, accept} }
}

func TestAcceptingOutlastsALackOfDescriptors(t *testing.T) {
	failures := 3
	f := start(t, interceptAccept(func(l net.Listener) (net.Conn, error) {
		if failures--; failures >= 0 {
			return nil, syscall.EMFILE
		}
		return l.Accept()
	}))
	f.dial().send("PING").expect("+PONG")
}

func TestAWrappedConnectionIsServed(t *testing.T) {
	f := start(t, interceptAccept(func(l net.Listener) (net.Conn, error) {
		sock, err := l.Accept()
		return struct{ net.Conn }{sock}, err
	}))
	f.dial().send("PING", "BLPOP q 0.001", "QUIT").expect("+PONG", "*-1", "+OK").expectEnd()
}

func TestShutdownAnswersWhatIsInFlight(t *testing.T) {
	entered := make(chan struct{})
	f := start(t, func(f *fixture) {
		f.onDo = func(run *fsm.Run) error {
			if run.Len() == 3 {
				close(entered)
				<-f.stopping
			}
			return nil
		}
	})
	idle := f.dial().send("PING").expect("+PONG")
	blocked := f.block(1, "BLPOP none 0", "PING")
	busy := f.dial().send("RPUSH q a", "RPUSH q b", "LLEN q")
	<-entered
	busy.send("RPUSH q c")
	go f.Shutdown()

	refused := errorReply(errShuttingDown)
	idle.expectEnd()
	blocked.expect(refused, refused).expectEnd()
	busy.expect(":1", ":2", ":2", refused).expectEnd()
	<-f.stopped
	f.untilBlocked(0)
}

func TestShutdownCutsOffAClientThatDoesNotRead(t *testing.T) {
	f := start(t, func(f *fixture) { f.limits.stall = 10 * patience })
	f.block(1, "ECHO "+string(make([]byte, 16<<20)), "BLPOP q 0")
	f.Shutdown()
	f.until("it is closed", func() bool { return f.acceptor.Connected() == 0 })
}
