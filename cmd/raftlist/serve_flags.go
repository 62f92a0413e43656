package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/flagvalue"
	"github.com/raftlist/raftlist/server"
)

type serveCommand struct {
	ID  string `default:"n1" help:"This node's name in the cluster. Each node needs a different one."`
	Dir string `default:"raftlist-data" help:"Data directory, created if missing."`

	Listen        string `default:"127.0.0.1:6379" help:"Where Redis clients connect."`
	Advertise     string `placeholder:"HOST:PORT" help:"The address that Sentinel clients are given for this node. Needed if --listen is a wildcard such as 0.0.0.0 (default: --listen)."`
	PeerListen    string `default:"127.0.0.1:7379" help:"Where the other nodes connect."`
	PeerAdvertise string `placeholder:"HOST:PORT" help:"The address that the other nodes dial to reach this one (default: its entry in --peers, else --peer-listen)."`
	Peers         string `placeholder:"ID=HOST:PORT,..." help:"The nodes that form a new cluster, this one included, with their peer addresses. With neither this nor --join, a new node runs alone."`
	HTTPListen    string `name:"http-listen" placeholder:"HOST:PORT" help:"Where to serve /healthz, /readyz and /metrics (default: nowhere)."`
	Join          string `placeholder:"HOST:PORT" help:"Join a running cluster, given the peer address of any of its members."`
	MasterName    string `default:"raftlist" help:"The name by which Sentinel clients ask for this cluster."`

	SentinelListen    string `placeholder:"HOST:PORT" help:"Where to be a Sentinel and nothing else, for libraries that refuse the Sentinel on --listen (default: nowhere)."`
	SentinelAdvertise string `placeholder:"HOST:PORT" help:"The address that the other nodes' Sentinel ports give for this one (default: --sentinel-listen, with the host of --advertise in place of a wildcard)."`

	RequestTimeout  time.Duration  `default:"2.5s" help:"How long a command may wait for a leader and a majority before it gets an error."`
	ElectionTimeout time.Duration  `default:"1s" help:"How long the leader may be silent before the others elect a new one. Raise it if a slow disk or network causes needless elections."`
	SnapshotAfter   flagvalue.Size `default:"32mb" help:"How much the Raft log must grow before the next snapshot. More means fewer snapshots, but more disk and a slower restart."`
	RetainEntries   uint64         `default:"1024" help:"How many extra log entries to keep, so that a follower can catch up after a short outage without a whole snapshot."`
	HoldVersion     bool           `help:"Keep the cluster at its active version while this node runs, so that you can still go back to the previous release."`
	LogLevel        string         `default:"info" enum:"trace,debug,info,warn,error" help:"The least severe messages to log: one of ${enum}."`
	LogFormat       string         `default:"text" enum:"text,json" help:"The form of each log line: one of ${enum}."`

	watchFlags    `group:"Watching:"`
	consoleFlags  `group:"Console:"`
	securityFlags `group:"Security:"`
	limitFlags    `group:"Limits:"`
}

type limitFlags struct {
	MaxMemory         *flagvalue.Size `placeholder:"SIZE" help:"How large the data may grow before writes get -OOM; 0 means no limit (default: half of the machine's or container's memory)."`
	ScriptBudget      int             `default:"1" help:"Multiplies the steps and the memory that a Lua script may use. Raise it if correct scripts are stopped. Other commands wait while a script runs."`
	FallbackMaxMemory *flagvalue.Size `placeholder:"SIZE" help:"The --max-memory to use if that is not given and no container limits the memory, for nodes that share a machine."`
	MaxClients        int             `default:"20000" help:"How many clients may be connected to this node."`
	MaxTransaction    flagvalue.Size  `default:"32mb" help:"How much one client may queue between MULTI and EXEC."`
	MaxBlockedInput   flagvalue.Size  `default:"32mb" help:"How much more a client may send while one of its commands, such as BLPOP, is blocked."`
	MaxPendingReplies flagvalue.Size  `default:"256mb" help:"How many bytes of unread replies to hold for one client before its commands are paused."`
}

// Below this, one sync of an ordinary disk can outlast the leader's lease.
const minElectionTimeout = 50 * time.Millisecond

func (*serveCommand) Help() string {
	return "Each flag is also an environment variable: --peer-listen is RAFTLIST_PEER_LISTEN. If both are given, the flag wins.\n\n" +
		"With no flags, this is a durable single node that listens on loopback."
}

// config checks the flags against each other, before anything is opened.
func (c *serveCommand) config() (cluster.Config, error) {
	cfg := cluster.Config{
		ID:              c.ID,
		Dir:             c.Dir,
		PeerListen:      c.PeerListen,
		RequestTimeout:  c.RequestTimeout,
		ElectionTimeout: c.ElectionTimeout,
		SnapshotAfter:   int64(c.SnapshotAfter),
		RetainEntries:   c.RetainEntries,
		ScriptBudget:    c.ScriptBudget,
		HoldVersion:     c.HoldVersion,
	}
	err := flagvalue.CheckID(c.ID)
	if err != nil {
		return cfg, fmt.Errorf("--id: %w", err)
	}
	if err := c.checkRanges(); err != nil {
		return cfg, err
	}
	if _, err := flagvalue.ParseAddress(c.HTTPListen); err != nil && c.HTTPListen != "" {
		return cfg, fmt.Errorf("--http-listen: %w", err)
	}
	if cfg.Peers, err = flagvalue.ParsePeers(c.Peers); err != nil {
		return cfg, fmt.Errorf("--peers: %w", err)
	}
	if cfg.Join, err = c.joinAddress(); err != nil {
		return cfg, err
	}

	peer := flagvalue.Endpoint{ListenFlag: "--peer-listen", Listen: c.PeerListen, AdvertiseFlag: "--peer-advertise", Advertise: c.PeerAdvertise}
	if len(cfg.Peers) > 0 {
		self := slices.IndexFunc(cfg.Peers, func(p cluster.Peer) bool { return p.ID == c.ID })
		if self < 0 {
			return cfg, fmt.Errorf("--id %s is missing from --peers, which must list every node, this one included", c.ID)
		}
		peer.Advertise = cmp.Or(peer.Advertise, cfg.Peers[self].Addr)
	}
	if cfg.PeerAdvertise, err = peer.Advertised(); err != nil {
		return cfg, err
	}
	cfg.ClientAdvertise, err = flagvalue.Endpoint{ListenFlag: "--listen", Listen: c.Listen, AdvertiseFlag: "--advertise", Advertise: c.Advertise}.Advertised()
	if err != nil {
		return cfg, err
	}
	cfg.SentinelAdvertise, err = c.sentinelAddress(cfg.ClientAdvertise)
	return cfg, err
}

func (c *serveCommand) sentinelAddress(clientAddr string) (string, error) {
	if c.SentinelListen == "" {
		if c.SentinelAdvertise != "" {
			return "", errors.New("--sentinel-advertise needs --sentinel-listen")
		}
		return "", nil
	}
	return flagvalue.Endpoint{
		ListenFlag: "--sentinel-listen", Listen: c.SentinelListen,
		AdvertiseFlag: "--sentinel-advertise", Advertise: c.SentinelAdvertise, SameHostAs: clientAddr,
	}.Advertised()
}

func (c *serveCommand) joinAddress() (string, error) {
	switch {
	case c.Join == "":
		return "", nil
	case c.Peers != "":
		return "", errors.New("--join and --peers exclude each other: give --peers to form a new cluster, or --join to enter one that is running")
	}
	member, err := flagvalue.ParseDialable(c.Join)
	if err != nil {
		return "", fmt.Errorf("--join: %w", err)
	}
	return member.String(), nil
}

// serverConfig lacks the listener, the password and the logger.
func (c *serveCommand) serverConfig() server.Config {
	return server.Config{
		Version:           buildVersion(),
		MasterName:        c.MasterName,
		MaxClients:        c.MaxClients,
		MaxTransaction:    int64(c.MaxTransaction),
		MaxBlockedInput:   int64(c.MaxBlockedInput),
		MaxPendingReplies: int64(c.MaxPendingReplies),
		// The server takes zero for its default, and -1 for zero.
		SlowlogThreshold: cmp.Or(c.SlowlogThreshold, -1),
		SlowlogMaxLen:    cmp.Or(c.SlowlogMaxLen, -1),
	}
}

// checkRanges refuses zeros too, which the cluster and the server would take
// for their defaults.
func (c *serveCommand) checkRanges() error {
	switch {
	case c.Dir == "":
		return errors.New("--dir must not be empty")
	case c.RequestTimeout <= 0:
		return errors.New("--request-timeout must be more than 0")
	case c.ElectionTimeout < minElectionTimeout:
		return fmt.Errorf("--election-timeout must be at least %v", minElectionTimeout)
	case c.SnapshotAfter == 0:
		return errors.New("--snapshot-after must be more than 0")
	case c.RetainEntries == 0:
		return errors.New("--retain-entries must be more than 0")
	case !flagvalue.IsName(c.MasterName):
		return errors.New("--master-name must be 1 to 64 letters, digits, '.', '_' or '-'")
	case c.ScriptBudget < 1 || c.ScriptBudget > fsm.MaxScriptBudget:
		return fmt.Errorf("--script-budget must be from 1 to %d", fsm.MaxScriptBudget)
	case c.QueueMetrics != "" && c.HTTPListen == "":
		return errors.New("--queue-metrics needs --http-listen, where the metrics are served")
	case c.MaxClients <= 0:
		return errors.New("--max-clients must be more than 0")
	case c.MaxTransaction == 0:
		return errors.New("--max-transaction must be more than 0")
	case c.MaxBlockedInput == 0:
		return errors.New("--max-blocked-input must be more than 0")
	case c.MaxPendingReplies == 0:
		return errors.New("--max-pending-replies must be more than 0")
	}
	return c.check()
}
