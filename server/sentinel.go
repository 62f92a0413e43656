package server

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"strconv"

	"github.com/raftlist/raftlist/internal/resp"
)

// Every node poses as a Sentinel. The leader is the master, and the other
// members are its replicas.

const defaultMasterName = "raftlist"

// master returns the leader. Without one this node stands in, or the zero
// endpoint if this node is not a member.
func (t topology) master() (master endpoint, leads bool) {
	if leader, ok := t.find(isLeader); ok {
		return leader, true
	}
	self, _ := t.find(isSelf)
	return self, false
}

// sentinelID gives a node's ID the form of a Sentinel's: 40 hex digits.
func sentinelID(nodeID string) string {
	sum := sha256.Sum256([]byte(nodeID))
	return hex.EncodeToString(sum[:20])
}

// ofMaster returns the handler of a subcommand whose argument is the master's name.
func ofMaster(answer func(c *conn, dst []byte) []byte) func(*conn, []byte, [][]byte) []byte {
	return func(c *conn, dst []byte, args [][]byte) []byte {
		if string(args[2]) != c.srv.cfg.MasterName {
			return resp.AppendError(dst, "ERR No such master with that name")
		}
		return answer(c, dst)
	}
}

// SENTINEL GET-MASTER-ADDR-BY-NAME name
//
// During an election a node names itself, since it will hold the client's
// commands until there is a leader. One that is cut off from the majority names
// nobody, which sends the client on to the next Sentinel.
func sentinelMasterAddr(c *conn, dst []byte, args [][]byte) []byte {
	t := c.srv.topology()
	master, leads := t.master()
	electing := master.Self && t.voters.hasQuorum()
	if string(args[2]) != c.srv.cfg.MasterName || !leads && !electing {
		return resp.AppendNullArray(dst, c.resp3)
	}
	return appendStringArray(dst, master.host, master.port)
}

// SENTINEL MASTERS
func sentinelMasters(c *conn, dst []byte, _ [][]byte) []byte {
	return sentinelMaster(c, resp.AppendArray(dst, 1))
}

// SENTINEL MASTER name
func sentinelMaster(c *conn, dst []byte) []byte {
	t := c.srv.topology()
	master, leads := t.master()
	if master.port == "" {
		master.port = "0" // Clients parse it even when the master is down.
	}
	others := strconv.Itoa(len(t.except(isSelf)))
	return appendStringMap(dst, c.resp3, append(master.describe(c.srv.cfg.MasterName, "master", leads),
		"role-reported", "master", "config-epoch", strconv.FormatUint(c.srv.node.Status().Term, 10),
		"num-slaves", others, "num-other-sentinels", others, "quorum", strconv.Itoa(t.voters.quorum()))...)
}

// SENTINEL (REPLICAS|SLAVES) name
func sentinelReplicas(c *conn, dst []byte) []byte {
	t := c.srv.topology()
	master, leads := t.master()
	link := "err"
	if leads {
		link = "ok"
	}
	replicas := t.except(func(e endpoint) bool { return e.PeerAddr == master.PeerAddr })
	dst = resp.AppendArray(dst, len(replicas))
	for _, r := range replicas {
		dst = appendStringMap(dst, c.resp3, append(r.describe(r.ClientAddr, "slave", r.Reachable),
			"role-reported", "slave", "master-link-status", link, "master-host", master.host,
			"master-port", master.port, "slave-repl-offset", strconv.FormatUint(r.AppliedIndex, 10))...)
	}
	return dst
}

// SENTINEL SENTINELS name
func sentinelSentinels(c *conn, dst []byte) []byte {
	others := c.srv.topology().except(isSelf)
	dst = resp.AppendArray(dst, len(others))
	for _, other := range others {
		dst = appendStringMap(dst, c.resp3, other.describe(sentinelID(other.ID), "sentinel", other.Reachable)...)
	}
	return dst
}

// describe returns the fields that masters, replicas and Sentinels share.
func (e endpoint) describe(name, flags string, up bool) []string {
	if !up {
		flags = "s_down," + flags
	}
	return []string{"name", name, "ip", e.host, "port", e.port, "runid", sentinelID(e.ID), "flags", flags}
}

// SENTINEL CKQUORUM name
func sentinelCheckQuorum(c *conn, dst []byte) []byte {
	voters := countVoters(c.srv.node.Members())
	detail := fmt.Sprintf("%d usable Sentinels. An election needs %d", voters.reachable, voters.quorum())
	if !voters.hasQuorum() {
		return resp.AppendError(dst, "NOQUORUM "+detail)
	}
	return resp.AppendSimple(dst, "OK "+detail)
}

// SENTINEL MYID
func sentinelMyID(c *conn, dst []byte, _ [][]byte) []byte {
	return resp.AppendBulkString(dst, sentinelID(c.srv.node.Status().ID))
}

const sentinelHelp = `SENTINEL <subcommand> [<arg> ...]. The master is the Raft leader. Subcommands are:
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
