package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/server"
)

type serveCommand struct {
	ID  string `default:"n1" help:"This node's name in the cluster."`
	Dir string `default:"raftlist-data" help:"Data directory, created if missing."`

	Listen        string `default:"127.0.0.1:6379" help:"Address for Redis clients."`
	Advertise     string `placeholder:"HOST:PORT" help:"Address at which clients reach this node (default: --listen)."`
	PeerListen    string `default:"127.0.0.1:7379" help:"Address for the other nodes."`
	PeerAdvertise string `placeholder:"HOST:PORT" help:"Address at which other nodes reach this one (default: its entry in --peers, else --peer-listen)."`
	Peers         string `placeholder:"ID=HOST:PORT,..." help:"Peer address of every founding node, this one included. Without it the node runs alone."`
	HTTPListen    string `name:"http-listen" placeholder:"HOST:PORT" help:"Address for /healthz, /readyz and /metrics (default: none)."`
	Join          string `placeholder:"HOST:PORT" help:"Peer address of any member of a running cluster, to join it."`
	MasterName    string `default:"raftlist" help:"The cluster's name for Sentinel clients."`

	RequestTimeout  time.Duration `default:"2.5s" help:"How long a command may wait for a leader and a majority."`
	ElectionTimeout time.Duration `default:"1s" help:"How long the leader may be silent before an election."`
	SnapshotAfter   byteSize      `default:"32mb" help:"Least amount of log between snapshots."`
	RetainEntries   uint64        `default:"1024" help:"Log entries kept behind a snapshot for followers that lag."`
	LogLevel        string        `default:"info" enum:"trace,debug,info,warn,error" help:"One of ${enum}."`
	LogFormat       string        `default:"text" enum:"text,json" help:"One of ${enum}."`

	securityFlags `group:"Security:"`
	limitFlags    `group:"Limits:"`
}

type limitFlags struct {
	MaxMemory         *byteSize `placeholder:"SIZE" help:"Size of the data past which it may not grow; 0 means no limit (default: half of the machine's or container's memory)."`
	MaxClients        int       `default:"20000" help:"Most client connections."`
	MaxTransaction    byteSize  `default:"32mb" help:"Most that a connection may queue between MULTI and EXEC."`
	MaxBlockedInput   byteSize  `default:"32mb" help:"Most that a connection may send behind a blocked command."`
	MaxPendingReplies byteSize  `default:"256mb" help:"Most replies held for a connection that reads slowly."`
}

// Below this, one sync of an ordinary disk can outlast the leader's lease.
const minElectionTimeout = 50 * time.Millisecond

func (*serveCommand) Help() string {
	return "Each flag is also an environment variable: --peer-listen is RAFTLIST_PEER_LISTEN. The flag wins."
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
	}
	err := checkID(c.ID)
	if err != nil {
		return cfg, fmt.Errorf("--id: %w", err)
	}
	if err := c.checkRanges(); err != nil {
		return cfg, err
	}
	if _, err := parseAddress(c.HTTPListen); err != nil && c.HTTPListen != "" {
		return cfg, fmt.Errorf("--http-listen: %w", err)
	}
	if cfg.Peers, err = parsePeers(c.Peers); err != nil {
		return cfg, fmt.Errorf("--peers: %w", err)
	}
	if cfg.Join, err = c.joinAddress(); err != nil {
		return cfg, err
	}

	peer := endpoint{"--peer-listen", c.PeerListen, "--peer-advertise", c.PeerAdvertise}
	if len(cfg.Peers) > 0 {
		self := slices.IndexFunc(cfg.Peers, func(p cluster.Peer) bool { return p.ID == c.ID })
		if self < 0 {
			return cfg, fmt.Errorf("--id %s is missing from --peers, which must list every node, this one included", c.ID)
		}
		peer.advertise = cmp.Or(peer.advertise, cfg.Peers[self].Addr)
	}
	if cfg.PeerAdvertise, err = peer.advertised(); err != nil {
		return cfg, err
	}
	cfg.ClientAdvertise, err = endpoint{"--listen", c.Listen, "--advertise", c.Advertise}.advertised()
	return cfg, err
}

func (c *serveCommand) joinAddress() (string, error) {
	switch {
	case c.Join == "":
		return "", nil
	case c.Peers != "":
		return "", errors.New("--join and --peers exclude each other: --peers founds a cluster, and --join enters one that is running")
	}
	member, err := parseDialable(c.Join)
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
	case !validID.MatchString(c.MasterName):
		return errors.New("--master-name must be 1 to 64 letters, digits, '.', '_' or '-'")
	case c.MaxClients <= 0:
		return errors.New("--max-clients must be more than 0")
	case c.MaxTransaction == 0:
		return errors.New("--max-transaction must be more than 0")
	case c.MaxBlockedInput == 0:
		return errors.New("--max-blocked-input must be more than 0")
	case c.MaxPendingReplies == 0:
		return errors.New("--max-pending-replies must be more than 0")
	}
	return nil
}
