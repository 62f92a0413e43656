package cluster

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/transport"
)

// waitingLogInterval is how often a node repeats why it has no cluster yet.
const waitingLogInterval = 30 * time.Second

// belong forms or joins a cluster, if this node has none yet.
func (n *Node) belong() {
	var retry backoff
	var reason string
	var logged time.Time
	for n.store.Identity().Cluster == "" {
		if err := n.tryToBelong(); isFinal(err) {
			n.cfg.Fatal(err)
			return
		} else if err != nil {
			if n.ctx.Err() == nil && (err.Error() != reason || time.Since(logged) > waitingLogInterval) {
				reason, logged = err.Error(), time.Now()
				n.log.Info("not in a cluster yet", "reason", reason)
			}
			if !retry.pause(n.ctx, nil) {
				return
			}
		}
	}
}

// contacts returns the other nodes named on the command line.
func (n *Node) contacts() (peers []Peer, addresses []transport.Address) {
	if n.cfg.Join != "" {
		peers = append(peers, Peer{Addr: n.cfg.Join})
	}
	for _, peer := range n.cfg.Peers {
		if peer.ID != n.cfg.ID {
			peers = append(peers, peer)
		}
	}
	for _, peer := range peers {
		addresses = append(addresses, transport.Address{HostPort: peer.Addr})
	}
	return peers, addresses
}

// tryToBelong founds a cluster only if every peer answers and none has one.
// A wiped node therefore never founds a second cluster beside the real one.
func (n *Node) tryToBelong() error {
	peers, addresses := n.contacts()
	founders := []string{n.self.String()}
	var settled []report
	var waiting []string
	for i, answer := range n.poll(n.ctx, n.cfg.ElectionTimeout, addresses) {
		peer, found := peers[i], nodeID(answer.address().Member)
		name := strings.TrimPrefix(peer.ID+" at "+peer.Addr, " at ")
		switch {
		case answer.err != nil:
			waiting = append(waiting, fmt.Sprintf("%s (%v)", name, withoutLocalAddress(answer.err)))
		case peer.ID != "" && found != peer.ID:
			waiting = append(waiting, fmt.Sprintf("%s (the node there has --id %q; check --peers)", name, found))
		case answer.Cluster != "":
			settled = append(settled, answer.report)
		case n.cfg.Join != "":
			waiting = append(waiting, name+" (it is in no cluster yet)")
		default:
			founders = append(founders, answer.Self)
		}
	}
	switch {
	case len(settled) > 0:
		return n.join(settled)
	case n.cfg.Join != "":
		// A client port does not answer the handshake, so it looks like a hung peer.
		return fmt.Errorf("waiting for %s; --join takes the peer address of a running member", waiting[0])
	case len(waiting) > 0:
		return errors.New("waiting for " + strings.Join(waiting, ", "))
	}
	slices.Sort(founders)
	// Each founder computes the same ID, and the incarnations make it unique.
	sum := sha256.Sum256([]byte(strings.Join(founders, "\n")))
	return n.found(hex.EncodeToString(sum[:8]), founders)
}

// join enters the cluster that the given nodes belong to.
func (n *Node) join(settled []report) error {
	first, latest := settled[0], settled[0]
	for _, other := range settled {
		latest = laterReport(latest, other)
		if other.Cluster != first.Cluster {
			return fmt.Errorf("%s and %s belong to different clusters; check --peers", first.address().HostPort, other.address().HostPort)
		}
	}
	if n.isAmong(first.Founders) {
		return n.found(first.Cluster, first.Founders) // Another founder was quicker.
	}
	if _, err := n.askLeader(n.ctx, transport.ParseAddress(latest.Leader), controlRequest{Op: opAdmit, Address: n.self.HostPort}); err != nil {
		return fmt.Errorf("asking to join cluster %s: %w", first.Cluster, withoutLocalAddress(err))
	}
	if err := n.store.SetCluster(first.Cluster, nil); err != nil {
		return err
	}
	n.port.SetCluster(first.Cluster)
	n.log.Info("joined the cluster as a new member", "cluster", first.Cluster, "member", n.self.Member)
	return nil
}

func (n *Node) isAmong(founders []string) bool {
	return slices.ContainsFunc(founders, func(f string) bool { return transport.ParseAddress(f).Member == n.self.Member })
}

func (n *Node) found(cluster string, founders []string) error {
	if err := n.store.SetCluster(cluster, founders); err != nil {
		return err
	}
	// Peers are let in only afterwards: Raft will not bootstrap once it has heard of a term.
	if err := n.await(n.ctx, n.raft.BootstrapCluster(foundingConfiguration(founders))); err != nil {
		return err
	}
	n.vacancy.declare(n.raft.CurrentTerm(), "")
	n.port.SetCluster(cluster)
	n.log.Info("formed a cluster", "cluster", cluster, "members", len(founders))
	return nil
}

// finishFounding writes the first entry of a founder that crashed before it could.
func (n *Node) finishFounding() error {
	founders := n.store.Identity().Founders
	last, err := n.store.Log().LastIndex()
	if snapshot, _, _ := n.store.Snapshots().Latest(); err != nil || last > 0 || snapshot > 0 || !n.isAmong(founders) {
		return err
	}
	return n.store.Log().StoreLog(&raft.Log{
		Index: 1, Term: 1, Type: raft.LogConfiguration,
		Data: raft.EncodeConfiguration(foundingConfiguration(founders)),
	})
}

func foundingConfiguration(founders []string) (c raft.Configuration) {
	for _, founder := range founders {
		id := raft.ServerID(transport.ParseAddress(founder).Member)
		c.Servers = append(c.Servers, raft.Server{Suffrage: raft.Voter, ID: id, Address: raft.ServerAddress(founder)})
	}
	return c
}

// checkPeersCluster refuses a directory from another cluster. The handshake
// keeps such a node from doing harm to its peers, but it could still serve
// clients the wrong data. One stranger among the peers must not keep a true
// member from starting, so it takes a majority to turn a node away.
func (n *Node) checkPeersCluster() error {
	cluster := n.store.Identity().Cluster
	if cluster == "" {
		return nil
	}
	_, addresses := n.contacts()
	var refusals []error
	for _, answer := range n.poll(n.ctx, n.cfg.ElectionTimeout/4, addresses) {
		if errors.Is(answer.err, transport.ErrOtherCluster) {
			refusals = append(refusals, answer.err)
		}
	}
	if len(refusals) <= len(n.cfg.Peers)/2 {
		return nil
	}
	return fmt.Errorf("the data in %s is from another cluster than the nodes in --peers or --join (%w); use the right --dir, or an empty one to join them", n.cfg.Dir, refusals[0])
}
