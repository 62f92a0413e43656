package main

import (
	"context"

	"github.com/raftlist/raftlist/internal/admin"
)

type readyCommand struct {
	HTTPListen string `variable:"" name:"http-listen" required:"" placeholder:"HOST:PORT" help:"The node's --http-listen (RAFTLIST_HTTP_LISTEN)."`
}

func (*readyCommand) Help() string {
	return "It asks /readyz, and so needs no password or certificate. It is for the health check of a container, which has no curl."
}

func (c *readyCommand) Run(ctx context.Context) error { return admin.Ready(ctx, c.HTTPListen) }
