package main

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"os"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/internal/credentials"
	"github.com/raftlist/raftlist/internal/flagvalue"
	"github.com/raftlist/raftlist/internal/logging"
	"github.com/raftlist/raftlist/internal/process"
	"github.com/raftlist/raftlist/server"
)

// shutdownLimit leaves room to exit within five seconds of a signal.
const shutdownLimit = 4500 * time.Millisecond

// clock stamps entries. Only the build that tests clock skew replaces it.
var clock = time.Now

// A plan is the flags once they are checked and their files are read.
type plan struct {
	listen         string
	sentinelListen string      // empty means no Sentinel port
	httpListen     string      // empty means no HTTP port
	tls            *tls.Config // for clients; nil means plain TCP
	queueMetrics   string      // a pattern; empty means none
	console        consolePlan
	credentials    *credentials.Set
	node           cluster.Config
	server         server.Config
}

func (c *serveCommand) Run(ctx context.Context, stderr *logging.Writer) error {
	log := logging.New(stderr, logging.Options{Name: c.ID, Level: c.LogLevel, JSON: c.LogFormat == "json"})
	hangUps, stopSignals := process.HandleTerminalSignals(log)
	defer stopSignals()
	// Even planning may hang, on a secret that comes through a pipe.
	return runWithStopLimit(ctx, log, shutdownLimit, func() error {
		available := process.AvailableMemory()
		p, err := c.plan(ctx, available, log)
		if err != nil {
			return err
		}
		p.node.Fatal = func(err error) {
			log.Error("this node cannot go on", "error", err)
			stderr.Flush()
			os.Exit(1)
		}
		process.LimitGarbage(available)
		process.PaceCollector()
		defer process.ReturnMemoryAtRest()()
		process.RelaxTimers()
		defer reloadOn(hangUps, p.credentials, log)()
		return p.serve(ctx, stderr)
	})
}

func (c *serveCommand) plan(ctx context.Context, memory int64, log hclog.Logger) (p plan, err error) {
	if p.node, err = c.config(); err != nil {
		return p, err
	}
	chosen := c.MaxMemory
	if chosen == nil && !process.MemoryIsLimited() {
		chosen = c.FallbackMaxMemory
	}
	if p.node.MaxMemory, err = process.MaxMemory((*int64)(chosen), memory); err != nil {
		return p, err
	}
	if memory > 0 && p.node.MaxMemory > memory/2 {
		log.Warn("--max-memory is more than half of the memory, so this node may be killed when it is full", "max_memory", p.node.MaxMemory, "memory", memory)
	}
	if p.listen, p.node.PeerListen, err = c.bindAddresses(ctx, net.DefaultResolver.LookupNetIP); err != nil {
		return p, err
	}
	if p.sentinelListen, err = c.bindForClients(ctx, net.DefaultResolver.LookupNetIP, "--sentinel-listen", c.SentinelListen); err != nil {
		return p, err
	}
	if p.console, err = c.planConsole(ctx, net.DefaultResolver.LookupNetIP); err != nil {
		return p, err
	}
	creds, err := c.paths().Load()
	if err != nil {
		return p, err
	}
	creds.WarnIfWeak(log)

	p.server, p.httpListen, p.queueMetrics = c.serverConfig(), c.HTTPListen, c.QueueMetrics
	p.server.Logger, p.server.Passwords, p.tls, p.credentials = log, creds.Passwords, creds.ClientTLS, creds
	p.node.PeerSecrets, p.node.PeerTLS = creds.PeerSecrets, creds.PeerTLS
	p.node.Logger, p.node.Now, p.node.Build = log, clock, buildVersion()
	p.node.Memory, p.node.OwnsProcess = memory, true
	return p, nil
}

// serve runs a node until ctx ends, or the cluster removes it.
func (p plan) serve(ctx context.Context, stderr *logging.Writer) error {
	// Listening comes first, so that a port in use leaves no data directory behind.
	listener, err := p.listenForClients("--listen", p.listen)
	if err != nil {
		return err
	}
	p.server.Listener = listener
	cfg := p.node
	cfg.ClientAdvertise = cmp.Or(cfg.ClientAdvertise, listener.Addr().String())
	if p.sentinelListen != "" {
		sentinel, err := p.listenForClients("--sentinel-listen", p.sentinelListen)
		if err != nil {
			listener.Close()
			return err
		}
		defer sentinel.Close()
		p.server.SentinelListener, cfg.SentinelAdvertise = sentinel, cmp.Or(cfg.SentinelAdvertise, sentinel.Addr().String())
		cfg.Logger.Info("listening as a Sentinel", "address", sentinel.Addr().String())
	}
	console, err := p.openConsole()
	if err != nil {
		listener.Close()
		return err
	}
	defer console.close()
	var monitor *server.Monitor
	if p.httpListen != "" {
		httpListener, err := net.Listen("tcp", p.httpListen)
		if err != nil {
			listener.Close()
			return flagvalue.ListenError("--http-listen", p.httpListen, err)
		}
		monitor = server.StartMonitor(httpListener, cfg.Logger)
		defer monitor.Close()
		monitor.WatchLog(stderr.Dropped)
		monitor.WatchCredentials(p.credentials)
		cfg.Observer = monitor.Observer()
	}
	node, err := cluster.Start(cfg)
	if err != nil {
		listener.Close()
		return startError(cfg, err)
	}
	srv := server.Serve(node, p.server)
	if monitor != nil {
		monitor.Watch(srv)
		monitor.WatchQueues(srv, p.queueMetrics)
	}
	stopConsole := console.serve(srv, cfg.Logger)
	cfg.Logger.Info("accepting clients", "address", listener.Addr().String(), "dir", cfg.Dir, "version", buildVersion(),
		"tls", p.tls != nil, "max_memory", cfg.MaxMemory)

	select {
	case <-ctx.Done():
	case <-node.Removed():
		cfg.Logger.Warn("this node has been removed from the cluster; to rejoin, empty its --dir and start it with --join and a member's peer address",
			"dir", cfg.Dir)
	}
	cfg.Logger.Info("stopping")
	// Leadership moves first, so that the commands in flight can still commit.
	node.Handover()
	srv.Shutdown()
	stopConsole()
	if err := node.Close(); err != nil {
		cfg.Logger.Error("closing the node failed", "error", err)
		return nil
	}
	cfg.Logger.Info("stopped")
	return nil
}

// listenForClients opens a port with the client port's TLS, if that has any.
func (p plan) listenForClients(flag, addr string) (net.Listener, error) {
	listener, err := net.Listen("tcp", addr)
	if err != nil {
		return nil, flagvalue.ListenError(flag, addr, err)
	}
	if p.tls != nil {
		listener = tls.NewListener(listener, p.tls)
	}
	return listener, nil
}

// startError adds the flag to change, which the cluster package cannot know.
func startError(cfg cluster.Config, err error) error {
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "listen" {
		return flagvalue.ListenError("--peer-listen", cfg.PeerListen, op)
	}
	if _, ok := errors.AsType[*os.PathError](err); ok {
		return fmt.Errorf("--dir: %w", err)
	}
	return err
}

// runWithStopLimit returns what work returns, but gives up on it limit after
// ctx ends. The process may then exit safely: whatever it has
// acknowledged is on disk already.
func runWithStopLimit(ctx context.Context, log hclog.Logger, limit time.Duration, work func() error) error {
	done := make(chan error, 1)
	go func() { done <- work() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
	}
	select {
	case err := <-done:
		return err
	case <-time.After(limit):
		log.Warn("stopping is taking too long, so the node exits now; every acknowledged write is on disk")
		return nil
	}
}
