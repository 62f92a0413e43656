package main

import (
	"context"
	"fmt"
	"net"
	"regexp"

	"github.com/hashicorp/go-hclog"

	"github.com/raftlist/raftlist/internal/flagvalue"
	"github.com/raftlist/raftlist/server"
)

type consoleFlags struct {
	ConsoleListen   string   `placeholder:"HOST:PORT" help:"Where to serve the web console, which has the password and TLS of the client port (default: nowhere)."`
	ConsoleReadOnly bool     `help:"Let the console show everything and change nothing."`
	ConsoleHost     []string `placeholder:"NAME" help:"Other host names by which browsers reach the console. It always answers to IP addresses, localhost, and the names in --console-listen and --advertise."`
}

var hostName = regexp.MustCompile(`^[\w.-]+$`)

// A consolePlan with no address stands for no console.
type consolePlan struct {
	listen string
	config server.ConsoleConfig
}

func (c *serveCommand) planConsole(ctx context.Context, lookup flagvalue.Resolver) (p consolePlan, err error) {
	if c.ConsoleListen == "" {
		return p, nil
	}
	if _, err := flagvalue.ParseAddress(c.ConsoleListen); err != nil {
		return p, fmt.Errorf("--console-listen: %w", err)
	}
	for _, name := range c.ConsoleHost {
		if !hostName.MatchString(name) {
			return p, fmt.Errorf("--console-host: %q is not a host name such as queues.example.com, with no port or wildcard", name)
		}
	}
	p.config = server.ConsoleConfig{Hosts: c.ConsoleHost, ReadOnly: c.ConsoleReadOnly}
	for _, addr := range []string{c.ConsoleListen, c.Advertise} {
		host, _, _ := net.SplitHostPort(addr)
		p.config.Hosts = append(p.config.Hosts, host)
	}
	p.listen, err = c.bindForClients(ctx, lookup, "--console-listen", c.ConsoleListen)
	return p, err
}

// A consolePort is open before the node starts, and served once it has.
type consolePort struct {
	server.ConsoleConfig
	url string
}

func (p plan) openConsole() (port consolePort, err error) {
	if p.console.listen == "" {
		return port, nil
	}
	port.ConsoleConfig = p.console.config
	if port.Listener, err = p.listenForClients("--console-listen", p.console.listen); err != nil {
		return port, err
	}
	scheme := "http://"
	if p.tls != nil {
		scheme = "https://"
	}
	port.url = scheme + port.Listener.Addr().String()
	return port, nil
}

func (p consolePort) close() {
	if p.Listener != nil {
		p.Listener.Close()
	}
}

func (p consolePort) serve(srv *server.Server, log hclog.Logger) (stop func()) {
	if p.Listener == nil {
		return func() {}
	}
	log.Info("serving the console", "url", p.url, "read_only", p.ReadOnly)
	return srv.StartConsole(p.ConsoleConfig)
}
