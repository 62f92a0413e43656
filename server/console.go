package server

import (
	"net"

	"github.com/raftlist/raftlist/internal/console"
	"github.com/raftlist/raftlist/internal/status"
)

// ConsoleConfig configures the web console.
type ConsoleConfig struct {
	// Listener must have the same TLS as [Config.Listener]. The console closes it.
	Listener net.Listener
	// Hosts are the names by which a browser may reach it, beside localhost and any IP address.
	Hosts []string
	// ReadOnly refuses every action.
	ReadOnly bool
}

// StartConsole serves the web console in the background, to those who know the
// clients' password, until stop is called.
func (s *Server) StartConsole(cfg ConsoleConfig) (stop func()) {
	return console.Start(console.Config{
		Listener: cfg.Listener, Hosts: cfg.Hosts, ReadOnly: cfg.ReadOnly, Password: consolePassword{s},
		Node: s.node, Queues: s.queues, Logger: s.cfg.Logger,
		Status: func() status.Report { return reportOn(s.node, 0) },
	}).Close
}

// consolePassword asks the server each time, so that it follows a change of the password.
type consolePassword struct{ srv *Server }

func (p consolePassword) Required() bool { return p.srv.password.required }

func (p consolePassword) Admits(attempt []byte) bool {
	return p.srv.password.admits([]byte(defaultUser), attempt)
}
