package exports

import (
	"net"

	"github.com/hashicorp/go-hclog"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/server"
)

func _() {
	is[func(*cluster.Node, server.Config) *server.Server](server.Serve)
	is[func(net.Listener, hclog.Logger) *server.Monitor](server.StartMonitor)
}

func _(v *server.Config) {
	is[*net.Listener](&v.Listener)
	is[*string](&v.Version)
	is[*string](&v.Password)
	is[*string](&v.MasterName)
	is[*int](&v.MaxClients)
	is[*int64](&v.MaxTransaction)
	is[*int64](&v.MaxBlockedInput)
	is[*int64](&v.MaxPendingReplies)
	is[*hclog.Logger](&v.Logger)
	isComparable(*v)
}

func _(v *server.Monitor) {
	is[func(*server.Monitor)]((*server.Monitor).Close)
	is[func(*server.Monitor) cluster.Observer]((*server.Monitor).Observer)
	is[func(*server.Monitor, *server.Server)]((*server.Monitor).Watch)
}

func _(v *server.Server) {
	is[func(*server.Server)]((*server.Server).Shutdown)
}
