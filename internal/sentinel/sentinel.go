// Package sentinel lets clients find the leader through the Sentinel protocol.
// Every node poses as a Sentinel. The leader is the master, and the other
// members are its replicas.
package sentinel

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net"
	"strconv"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/internal/resp"
	"github.com/raftlist/raftlist/internal/topology"
)

const noSuchMaster = "ERR No such master with that name"

// A Sentinel answers the subcommands of SENTINEL for one node. It is safe for
// concurrent use.
type Sentinel struct {
	node       *cluster.Node
	masterName string
	ownPort    bool // its clients take only such ports for Sentinels
}

// New returns a Sentinel that watches one master, by this name.
func New(node *cluster.Node, masterName string) *Sentinel {
	return &Sentinel{node: node, masterName: masterName}
}

// OnOwnPort returns s as it answers on a port that is nothing but a Sentinel.
func (s *Sentinel) OnOwnPort() *Sentinel {
	return &Sentinel{node: s.node, masterName: s.masterName, ownPort: true}
}

// otherSentinels returns the other nodes, each at its port of the same kind as this one.
func (s *Sentinel) otherSentinels(t topology.Topology) (others []topology.Endpoint) {
	if !s.ownPort {
		return t.Others()
	}
	for _, other := range t.Others() {
		if host, port, err := net.SplitHostPort(other.SentinelAddr); err == nil {
			others = append(others, topology.Endpoint{Member: other.Member, Host: host, Port: port})
		}
	}
	return others
}

// Summary describes the master in one line, as a Sentinel's INFO does.
func (s *Sentinel) Summary() string {
	t, status := s.topology(), "ok"
	master, leads := masterOf(t)
	if !leads {
		status = "sdown"
	}
	return fmt.Sprintf("name=%s,status=%s,address=%s:%s,slaves=%d,sentinels=%d",
		s.masterName, status, master.Host, cmp.Or(master.Port, "0"), len(t.Others()), len(s.otherSentinels(t))+1)
}

func (s *Sentinel) topology() topology.Topology { return topology.Of(s.node.Members()) }

// watches reports whether a subcommand's argument is the master's name.
func (s *Sentinel) watches(args [][]byte) bool { return string(args[2]) == s.masterName }

// masterOf returns the leader. Without one this node stands in, or the zero
// endpoint if this node is not a member.
func masterOf(t topology.Topology) (master topology.Endpoint, leads bool) {
	if leader, ok := t.Leader(); ok {
		return leader, true
	}
	self, _ := t.Self()
	return self, false
}

// sentinelID gives a node's ID the form of a Sentinel's: 40 hex digits.
func sentinelID(nodeID string) string {
	sum := sha256.Sum256([]byte(nodeID))
	return hex.EncodeToString(sum[:20])
}

// MasterAddr answers SENTINEL GET-MASTER-ADDR-BY-NAME name.
//
// During an election a node names itself, since it will hold the client's
// commands until there is a leader. One that is cut off from the majority names
// nobody, which sends the client on to the next Sentinel.
func (s *Sentinel) MasterAddr(dst []byte, args [][]byte, resp3 bool) []byte {
	t := s.topology()
	master, leads := masterOf(t)
	electing := master.Self && t.Voters.HasQuorum()
	if !s.watches(args) || !leads && !electing {
		return resp.AppendNullArray(dst, resp3)
	}
	return resp.AppendStringArray(dst, master.Host, master.Port)
}

// Masters answers SENTINEL MASTERS.
func (s *Sentinel) Masters(dst []byte, _ [][]byte, resp3 bool) []byte {
	return s.appendMaster(resp.AppendArray(dst, 1), resp3)
}

// Master answers SENTINEL MASTER name.
func (s *Sentinel) Master(dst []byte, args [][]byte, resp3 bool) []byte {
	if !s.watches(args) {
		return resp.AppendError(dst, noSuchMaster)
	}
	return s.appendMaster(dst, resp3)
}

func (s *Sentinel) appendMaster(dst []byte, resp3 bool) []byte {
	t := s.topology()
	master, leads := masterOf(t)
	if master.Port == "" {
		master.Port = "0" // Clients parse it even when the master is down.
	}
	return resp.AppendStringMap(dst, resp3, append(describe(master, s.masterName, "master", leads),
		"role-reported", "master", "config-epoch", strconv.FormatUint(s.node.Status().Term, 10),
		"num-slaves", strconv.Itoa(len(t.Others())), "num-other-sentinels", strconv.Itoa(len(s.otherSentinels(t))),
		"quorum", strconv.Itoa(t.Voters.Quorum()))...)
}

// Replicas answers SENTINEL (REPLICAS|SLAVES) name.
func (s *Sentinel) Replicas(dst []byte, args [][]byte, resp3 bool) []byte {
	if !s.watches(args) {
		return resp.AppendError(dst, noSuchMaster)
	}
	t := s.topology()
	master, leads := masterOf(t)
	link := "err"
	if leads {
		link = "ok"
	}
	replicas := t.Except(func(e topology.Endpoint) bool { return e.PeerAddr == master.PeerAddr })
	dst = resp.AppendArray(dst, len(replicas))
	for _, r := range replicas {
		dst = resp.AppendStringMap(dst, resp3, append(describe(r, r.ClientAddr, "slave", r.Reachable),
			"role-reported", "slave", "master-link-status", link, "master-host", master.Host,
			"master-port", master.Port, "slave-repl-offset", strconv.FormatUint(r.AppliedIndex, 10))...)
	}
	return dst
}

// Sentinels answers SENTINEL SENTINELS name.
func (s *Sentinel) Sentinels(dst []byte, args [][]byte, resp3 bool) []byte {
	if !s.watches(args) {
		return resp.AppendError(dst, noSuchMaster)
	}
	others := s.otherSentinels(s.topology())
	dst = resp.AppendArray(dst, len(others))
	for _, other := range others {
		dst = resp.AppendStringMap(dst, resp3, describe(other, sentinelID(other.ID), "sentinel", other.Reachable)...)
	}
	return dst
}

// describe returns the fields that masters, replicas and Sentinels share.
func describe(e topology.Endpoint, name, flags string, up bool) []string {
	if !up {
		flags = "s_down," + flags
	}
	return []string{"name", name, "ip", e.Host, "port", e.Port, "runid", sentinelID(e.ID), "flags", flags}
}

// CheckQuorum answers SENTINEL CKQUORUM name.
func (s *Sentinel) CheckQuorum(dst []byte, args [][]byte, _ bool) []byte {
	if !s.watches(args) {
		return resp.AppendError(dst, noSuchMaster)
	}
	voters := topology.CountVoters(s.node.Members())
	detail := fmt.Sprintf("%d usable Sentinels. An election needs %d", voters.Reachable, voters.Quorum())
	if !voters.HasQuorum() {
		return resp.AppendError(dst, "NOQUORUM "+detail)
	}
	return resp.AppendSimple(dst, "OK "+detail)
}

// MyID answers SENTINEL MYID.
func (s *Sentinel) MyID(dst []byte, _ [][]byte, _ bool) []byte {
	return resp.AppendBulkString(dst, sentinelID(s.node.Status().ID))
}

// Help is the text of SENTINEL HELP.
const Help = `SENTINEL <subcommand> [<arg> ...]. The master is the Raft leader. Subcommands are:
GET-MASTER-ADDR-BY-NAME <name>
    Return the host and port to connect to.
MASTER <name>
    Describe the leader.
MASTERS
    The same, in a list of one.
REPLICAS <name>, or SLAVES <name>
    Describe the followers.
SENTINELS <name>
    Describe the other nodes.
CKQUORUM <name>
    Check that this node reaches a majority.
MYID
    Return this node's ID as a Sentinel.
HELP
    Print this help.`
