package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/server"
)

// shutdownLimit leaves room to exit within five seconds of a signal.
const shutdownLimit = 4500 * time.Millisecond

// clock stamps entries. Only the build that tests clock skew replaces it.
var clock = time.Now

func (c *serveCommand) Run(ctx context.Context) error {
	cfg, err := c.config()
	if err != nil {
		return err
	}
	log := hclog.New(&hclog.LoggerOptions{Name: c.ID, Level: hclog.LevelFromString(c.LogLevel)})
	cfg.Logger, cfg.Now = log, clock
	cfg.Fatal = func(err error) {
		log.Error("this node cannot go on", "error", err)
		os.Exit(1)
	}
	return runWithStopLimit(ctx, log, shutdownLimit, func() error { return serve(ctx, c.Listen, cfg) })
}

// serve runs a node until ctx ends.
func serve(ctx context.Context, listen string, cfg cluster.Config) error {
	// Listening comes first, so that a port in use leaves no data directory behind.
	listener, err := net.Listen("tcp", listen)
	if err != nil {
		return listenError("--listen", listen, err)
	}
	cfg.ClientAdvertise = cmp.Or(cfg.ClientAdvertise, listener.Addr().String())
	node, err := cluster.Start(cfg)
	if err != nil {
		listener.Close()
		return startError(cfg, err)
	}
	srv := server.Serve(node, server.Config{Listener: listener, Version: buildVersion(), Logger: cfg.Logger})
	cfg.Logger.Info("accepting clients", "address", listener.Addr().String(), "dir", cfg.Dir, "version", buildVersion())

	<-ctx.Done()
	cfg.Logger.Info("stopping")
	// Leadership moves first, so that the commands in flight can still commit.
	node.Handover()
	srv.Shutdown()
	if err := node.Close(); err != nil {
		cfg.Logger.Error("closing the node failed", "error", err)
		return nil
	}
	cfg.Logger.Info("stopped")
	return nil
}

// startError adds the flag to change, which the cluster package cannot know.
func startError(cfg cluster.Config, err error) error {
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "listen" {
		return listenError("--peer-listen", cfg.PeerListen, op)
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
	// The warning has its own goroutine, since the log may be what is stuck.
	warning := time.AfterFunc(limit-limit/50, func() { log.Warn("stopping takes too long, so exiting without it") })
	defer warning.Stop()
	select {
	case err := <-done:
		return err
	case <-time.After(limit):
		return nil
	}
}
