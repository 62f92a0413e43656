// Package console serves the web page on which an operator watches the cluster
// and its queues, and the API behind it.
//
// What it shows comes from this node's own copy of the data, so it works without
// a leader and costs the other nodes nothing. What it changes goes through the
// log, as the commands that a client would send.
package console

import (
	"context"
	"embed"
	"errors"
	"io/fs"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/internal/connlimit"
	"github.com/raftlist/raftlist/internal/queuewatch"
	"github.com/raftlist/raftlist/internal/status"
)

const (
	readTimeout  = 10 * time.Second
	writeTimeout = time.Minute
	idleTimeout  = 30 * time.Second
	// maxHeaderBytes has room for the longest name, escaped twice.
	maxHeaderBytes = 32 << 10
)

//go:embed web
var embedded embed.FS

// Config configures a [Console].
type Config struct {
	// Listener has the client port's TLS, if that has any. The console closes it.
	Listener net.Listener
	// Hosts are the names by which a browser may reach it, beside localhost and any IP address.
	Hosts    []string
	ReadOnly bool
	Password Password

	Node   *cluster.Node
	Queues *queuewatch.Watcher
	// Status returns what RAFT STATUS does.
	Status func() status.Report
	Logger hclog.Logger
}

// A Console serves the page on one listener.
type Console struct {
	cfg     Config
	http    http.Server
	logins  *logins
	history *history
	orders  map[string]*queuewatch.Measure
	events  events
	status  sharedStatus

	stop    context.CancelFunc
	running sync.WaitGroup
}

// Start answers in the background, until [Console.Close].
func Start(cfg Config) *Console {
	ctx, stop := context.WithCancel(context.Background())
	c := &Console{cfg: cfg, logins: newLogins(cfg.Password), history: newHistory(), stop: stop}
	c.orders = newOrders(c.history)
	c.http = http.Server{
		Handler:        guard(cfg.Hosts, c.routes()),
		ReadTimeout:    readTimeout,
		WriteTimeout:   writeTimeout,
		IdleTimeout:    idleTimeout,
		MaxHeaderBytes: maxHeaderBytes,
		ConnState:      connlimit.LimitHTTP(connlimit.ProcessShares().Console),
		// Any stranger can provoke what net/http logs.
		ErrorLog: cfg.Logger.StandardLogger(&hclog.StandardLoggerOptions{ForceLevel: hclog.Debug}),
	}
	c.running.Go(func() { c.record(ctx) })
	c.running.Go(func() { c.discover(ctx) })
	c.running.Go(func() { c.events.follow(ctx, cfg.Node) })
	c.running.Go(func() {
		if err := c.http.Serve(cfg.Listener); !errors.Is(err, http.ErrServerClosed) {
			cfg.Logger.Error("the console has failed", "address", cfg.Listener.Addr().String(), "error", err)
		}
	})
	return c
}

// Close closes the listener and every connection.
func (c *Console) Close() {
	c.stop()
	_ = c.http.Close()
	c.running.Wait()
}

func (c *Console) routes() http.Handler {
	private := http.NewServeMux()
	private.Handle("GET /api/cluster", endpoint(c.showCluster))
	private.Handle("GET /api/queues", endpoint(c.showQueues))
	private.Handle("GET /api/queue", endpoint(c.showQueue))
	private.Handle("POST /api/logout", endpoint(c.logins.logOut))
	if c.cfg.ReadOnly {
		private.HandleFunc("POST /api/actions/", func(w http.ResponseWriter, _ *http.Request) {
			http.Error(w, "This console is read-only: its node runs with --console-read-only.", http.StatusForbidden)
		})
	} else {
		private.Handle("POST /api/actions/transfer", endpoint(c.transfer))
		for name, plan := range queueActions {
			private.Handle("POST /api/actions/"+name, endpoint(c.actOnQueue(name, plan)))
		}
	}

	api := http.NewServeMux()
	api.Handle("POST /api/login", endpoint(c.logins.logIn))
	api.Handle("/", c.logins.require(private))

	web, _ := fs.Sub(embedded, "web") // It fails only for a malformed name.
	routes := http.NewServeMux()
	routes.Handle("/api/", onlyFromThePage(api))
	routes.Handle("/", http.FileServerFS(web))
	return routes
}
