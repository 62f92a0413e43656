package server

import (
	"github.com/raftlist/raftlist/internal/catalog"
	"github.com/raftlist/raftlist/internal/info"
	"github.com/raftlist/raftlist/internal/sentinel"
	"github.com/raftlist/raftlist/internal/slowlog"
)

// The commands that only describe the node are answered by other packages, which
// see nothing of a connection but its protocol. These functions adapt them.

// A describer appends the reply that part gives to a request.
type describer[Part any] = func(part Part, dst []byte, args [][]byte, resp3 bool) []byte

func fromCatalog(answer describer[catalog.Catalog]) handler {
	return func(c *conn, dst []byte, args [][]byte) []byte { return answer(c.srv.catalog, dst, args, c.resp3) }
}

func fromInfo(answer describer[*info.Reporter]) handler {
	return func(c *conn, dst []byte, args [][]byte) []byte { return answer(c.srv.info, dst, args, c.resp3) }
}

func fromSentinel(answer describer[*sentinel.Sentinel]) handler {
	return func(c *conn, dst []byte, args [][]byte) []byte { return answer(c.srv.sentinel, dst, args, c.resp3) }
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
