package server

import (
	"net"
	"slices"
	"strings"

	"github.com/raftlist/raftlist/internal/catalog"
	"github.com/raftlist/raftlist/internal/info"
	"github.com/raftlist/raftlist/internal/sentinel"
	"github.com/raftlist/raftlist/internal/slowlog"
)

// A port is what the clients of one listener can do, and are told of the node.
type port struct {
	sentinelOnly bool      // it has no data commands
	commands     []command // its local ones
	catalog      catalog.Catalog
	info         *info.Reporter
	sentinel     *sentinel.Sentinel
}

// sentinelCommands are those of a Sentinel's commands that reach neither the data nor its clients.
var sentinelCommands = strings.Fields(`auth hello ping quit info role sentinel command
	subscribe psubscribe unsubscribe punsubscribe
	client|id client|getname client|setname client|setinfo client|info`)

// asSentinel returns a port at addr that is a Sentinel and nothing else.
func (p *port) asSentinel(addr net.Addr, masterName string) *port {
	table, watcher := pick(p.commands, sentinelCommands), p.sentinel.OnOwnPort()
	return &port{
		sentinelOnly: true, commands: table, catalog: catalog.OnlyLocal(listings(table)), sentinel: watcher,
		info: p.info.AsSentinel(addr, info.Master{Name: masterName, Describe: watcher.Summary}),
	}
}

// pick returns the named commands and subcommands of a table.
func pick(table []command, names []string) (picked []command) {
	for _, cmd := range table {
		if slices.Contains(names, cmd.name) {
			picked = append(picked, cmd)
		} else if cmd.subcommands = pick(cmd.subcommands, names); cmd.subcommands != nil {
			picked = append(picked, cmd)
		}
	}
	return picked
}

// The commands that only describe the node are answered by other packages, which
// see nothing of a connection but its protocol. These functions adapt them.

// A describer appends the reply that part gives to a request.
type describer[Part any] = func(part Part, dst []byte, args [][]byte, resp3 bool) []byte

func fromCatalog(answer describer[catalog.Catalog]) handler {
	return func(c *conn, dst []byte, args [][]byte) []byte { return answer(c.port.catalog, dst, args, c.resp3) }
}

func fromInfo(answer describer[*info.Reporter]) handler {
	return func(c *conn, dst []byte, args [][]byte) []byte { return answer(c.port.info, dst, args, c.resp3) }
}

func fromSentinel(answer describer[*sentinel.Sentinel]) handler {
	return func(c *conn, dst []byte, args [][]byte) []byte { return answer(c.port.sentinel, dst, args, c.resp3) }
}

func fromSlowlog(answer describer[*slowlog.Log]) handler {
	return func(c *conn, dst []byte, args [][]byte) []byte { return answer(c.srv.slowlog, dst, args, c.resp3) }
}

// listings describes the commands of a table for the catalog.
func listings(table []command) (local []catalog.Local) {
	for _, cmd := range table {
		local = append(local, catalog.Local{
			Name: cmd.name, Arity: cmd.arity, Keys: cmd.keys, NoAuth: cmd.anonymous, NoMulti: cmd.noMulti,
			NeedsSubcommand: cmd.subcommands != nil && cmd.handler == nil, Subcommands: listings(cmd.subcommands),
		})
	}
	return local
}
