package membership

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/raftlist/raftlist/internal/consensus"
	"github.com/raftlist/raftlist/internal/control"
	"github.com/raftlist/raftlist/internal/wait"
	"github.com/raftlist/raftlist/transport"
)

// waitingLogInterval is how often a node repeats why it has no cluster yet.
const waitingLogInterval = 30 * time.Second

// enterCluster forms or joins a cluster, if this node has none yet.
func (m *Member) enterCluster(ctx context.Context, founded func()) error {
	var retry wait.Backoff
	var reason string
	var logged time.Time
	for m.cfg.Store.Identity().Cluster == "" {
		err := m.tryToEnter(ctx, founded)
		if err == nil || control.IsFinal(err) {
			return err
		}
		if ctx.Err() == nil && (err.Error() != reason || time.Since(logged) > waitingLogInterval) {
			reason, logged = err.Error(), time.Now()
			m.cfg.Logger.Info("not in a cluster yet", "reason", reason)
		}
		if !retry.Pause(ctx, nil) {
			break
		}
	}
	return nil
}

// tryToEnter founds a cluster only if every peer answers and none has one.
// A wiped node therefore never founds a second cluster beside the real one.
func (m *Member) tryToEnter(ctx context.Context, founded func()) error {
	joining := slices.ContainsFunc(m.cfg.Contacts, func(c Contact) bool { return c.ID == "" })
	founders := []string{m.cfg.Raft.Self().String()}
	var members []control.Report
	var waiting []string
	for i, answer := range m.cfg.Peers.Poll(ctx, m.cfg.ElectionTimeout, m.contactAddresses()...) {
		contact, found := m.cfg.Contacts[i], consensus.NodeID(answer.Address().Member)
		name := strings.TrimPrefix(contact.ID+" at "+contact.Addr, " at ")
		switch {
		case answer.Err != nil:
			waiting = append(waiting, fmt.Sprintf("%s (%v)", name, control.WithoutLocalAddress(answer.Err)))
		case contact.ID != "" && found != contact.ID:
			waiting = append(waiting, fmt.Sprintf("%s (the node there has --id %q; check --peers)", name, found))
		case answer.Cluster != "":
			members = append(members, answer.Report)
		case joining:
			waiting = append(waiting, name+" (it is in no cluster yet)")
		default:
			founders = append(founders, answer.Self)
		}
	}
	switch {
	case len(members) > 0:
		return m.join(ctx, members, founded)
	case joining:
		// A client port does not answer the handshake, so it looks like a hung peer.
		return fmt.Errorf("waiting for %s; --join takes the peer address of a running member", waiting[0])
	case len(waiting) > 0:
		return errors.New("waiting for " + strings.Join(waiting, ", "))
	}
	slices.Sort(founders)
	// Each founder computes the same ID, and the incarnations make it unique.
	sum := sha256.Sum256([]byte(strings.Join(founders, "\n")))
	return m.found(ctx, hex.EncodeToString(sum[:8]), founders, founded)
}

// join enters the cluster that the given nodes belong to.
func (m *Member) join(ctx context.Context, members []control.Report, founded func()) error {
	first, latest := members[0], members[0]
	for _, other := range members {
		latest = control.Later(latest, other)
		if other.Cluster != first.Cluster {
			return fmt.Errorf("%s and %s belong to different clusters; check --peers", first.Address().HostPort, other.Address().HostPort)
		}
	}
	if m.isAmong(first.Founders) {
		return m.found(ctx, first.Cluster, first.Founders, founded) // Another founder was quicker.
	}
	if _, err := m.cfg.Peers.Ask(ctx, latest.LeaderAddress(), control.Request{Op: control.OpAdmit}); err != nil {
		return fmt.Errorf("asking to join cluster %s: %w", first.Cluster, control.WithoutLocalAddress(err))
	}
	if err := m.cfg.Store.SetCluster(first.Cluster, nil); err != nil {
		return err
	}
	m.cfg.Port.SetCluster(first.Cluster)
	m.cfg.Logger.Info("joined the cluster as a new member", "cluster", first.Cluster, "member", m.cfg.Raft.Self().Member)
	return nil
}

func (m *Member) isAmong(founders []string) bool {
	return slices.ContainsFunc(founders, func(f string) bool { return transport.ParseAddress(f).Member == m.cfg.Raft.Self().Member })
}

func (m *Member) found(ctx context.Context, cluster string, founders []string, founded func()) error {
	if err := m.cfg.Store.SetCluster(cluster, founders); err != nil {
		return err
	}
	// Peers are let in only afterwards: Raft will not bootstrap once it has heard of a term.
	if err := m.cfg.Raft.Bootstrap(ctx, founders); err != nil {
		return err
	}
	m.cfg.Port.SetCluster(cluster)
	founded()
	m.cfg.Logger.Info("formed a cluster", "cluster", cluster, "members", len(founders))
	return nil
}

// Prepare readies the data directory before Raft starts on it.
func (m *Member) Prepare(ctx context.Context) error {
	identity := m.cfg.Store.Identity()
	m.cfg.Port.SetCluster(identity.Cluster)
	if identity.Cluster == "" {
		return nil
	}
	if err := m.checkContactsCluster(ctx); err != nil {
		return err
	}
	// A founder may have crashed before it could write its first entry.
	end, _, err := consensus.LastEntry(m.cfg.Store)
	if err != nil || end.Index > 0 || !m.isAmong(identity.Founders) {
		return err
	}
	return consensus.BootstrapStore(m.cfg.Store, identity.Founders)
}

// checkContactsCluster refuses a directory from another cluster. The handshake
// keeps such a node from doing harm to its peers, but it could still serve
// clients the wrong data. One stranger among the peers must not keep a true
// member from starting, so it takes a majority to turn a node away.
func (m *Member) checkContactsCluster(ctx context.Context) error {
	var refusals []error
	peers := 1 // in --peers, which has this node too
	for i, answer := range m.cfg.Peers.Poll(ctx, m.cfg.ElectionTimeout/4, m.contactAddresses()...) {
		if m.cfg.Contacts[i].ID != "" {
			peers++
		}
		if errors.Is(answer.Err, transport.ErrOtherCluster) {
			refusals = append(refusals, answer.Err)
		}
	}
	if len(refusals) <= peers/2 {
		return nil
	}
	return fmt.Errorf("the data in %s is from another cluster than the nodes in --peers or --join (%w); use the right --dir, or an empty one to join them", m.cfg.Dir, refusals[0])
}
