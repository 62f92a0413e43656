package main

import (
	"context"

	"github.com/raftlist/raftlist/internal/devcluster"
)

type devCommand struct {
	Dir  string `default:"raftlist-dev" help:"Directory for the nodes' data and logs. The data is kept for the next run."`
	Port int    `default:"6379" help:"The first node's client port; the others take the next two. Each node's peer port is 1000 higher, and its web console 2000."`
}

func (*devCommand) Help() string {
	return "The nodes are separate processes that listen only on loopback. Kill one to watch a failover. Ctrl-C stops all three."
}

func (c *devCommand) Run(ctx context.Context) error {
	return devcluster.Run(ctx, devcluster.Options{Dir: c.Dir, Port: c.Port, EnvPrefix: envPrefix, StopLimit: shutdownLimit})
}
