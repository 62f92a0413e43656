package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/raftlist/raftlist/cluster"
)

type serveCommand struct {
	ID  string `default:"n1" help:"This node's name in the cluster."`
	Dir string `default:"raftlist-data" help:"Data directory, created if missing."`

	Listen        string `default:"127.0.0.1:6379" help:"Address for Redis clients."`
	Advertise     string `placeholder:"HOST:PORT" help:"Address at which clients reach this node (default: --listen)."`
	PeerListen    string `default:"127.0.0.1:7379" help:"Address for the other nodes."`
	PeerAdvertise string `placeholder:"HOST:PORT" help:"Address at which other nodes reach this one (default: its entry in --peers, else --peer-listen)."`
	Peers         string `placeholder:"ID=HOST:PORT,..." help:"Peer address of every founding node, this one included. Without it the node runs alone."`

	RequestTimeout  time.Duration `default:"2.5s" help:"How long a command may wait for a leader and a majority."`
	ElectionTimeout time.Duration `default:"1s" help:"How long the leader may be silent before an election."`
	SnapshotAfter   byteSize      `default:"32mb" help:"Least amount of log between snapshots."`
	RetainEntries   uint64        `default:"1024" help:"Log entries kept behind a snapshot for followers that lag."`
	LogLevel        string        `default:"info" enum:"trace,debug,info,warn,error" help:"One of ${enum}."`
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
	if cfg.Peers, err = parsePeers(c.Peers); err != nil {
		return cfg, fmt.Errorf("--peers: %w", err)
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

// checkRanges refuses zeros too, which the cluster would take for its defaults.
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
	}
	return nil
}
