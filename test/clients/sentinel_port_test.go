package clients

import (
	"fmt"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestTheSentinelPortIsASentinelAndNothingElse(t *testing.T) {
	c := cluster{tc.New(t, 3), t, secret}
	c.RequirePassword(secret)
	sentinels := map[*tc.Node]string{}
	for _, node := range c.Nodes {
		sentinels[node] = tc.Loopback(tc.ReservePort(t))
		node.Flags = append(node.Flags, "--sentinel-listen", sentinels[node])
	}
	c.StartAll()
	nodes := c.leaderFirst()
	leader, follower := nodes[0], nodes[1]

	client := tc.Dial(t, sentinels[follower])
	client.ExpectReply("SENTINEL MASTERS", "-NOAUTH Authentication required.\r\n")
	hello := client.Do("HELLO", "2", "AUTH", "default", secret)
	if !strings.HasPrefix(hello, "*12\r\n") || !strings.Contains(hello, tc.Bulk("mode")+tc.Bulk("sentinel")+tc.Bulk("modules")) {
		t.Errorf("HELLO got %q", hello)
	}
	client.ExpectReply("ROLE", "*2\r\n"+tc.Bulk("sentinel")+tc.Array("raftlist"))
	client.ExpectReply("CLIENT SETNAME me", tc.OK)
	client.AwaitReply("SENTINEL GET-MASTER-ADDR-BY-NAME raftlist", tc.Array("127.0.0.1", port(leader.Addr)))
	tc.Eventually(t, func() error {
		info := client.Do("INFO")
		if !strings.Contains(info, "master0:name=raftlist,status=ok,address="+leader.Addr+",slaves=2,sentinels=3\r\n") {
			return fmt.Errorf("INFO got %q", info)
		}
		return nil
	})
	expectContains(t, client.Do("INFO", "server"), "redis_mode:sentinel\r\n", "tcp_port:"+port(sentinels[follower]))
	client.ExpectReply("INFO replication keyspace", tc.Bulk(""))
	expectContains(t, client.Do("SENTINEL", "SENTINELS", "raftlist"), tc.Bulk(port(sentinels[leader])), tc.Bulk(port(sentinels[nodes[2]])))
	for _, refused := range []string{"RPUSH q a", "GET k", "PUBLISH news a", "MULTI", "SELECT 0", "RAFT BACKUP 0", "CLIENT KILL TYPE normal", "SLOWLOG GET"} {
		if reply := client.Do(strings.Fields(refused)...); !strings.HasPrefix(reply, "-ERR unknown ") {
			t.Errorf("%s got %.100q", refused, reply)
		}
	}
	client.ExpectReply("COMMAND INFO rpush", "*1\r\n$-1\r\n")

	// The client port is as it was.
	expectContains(t, follower.Dial().Do("INFO", "server"), "redis_mode:standalone")
	expectContains(t, follower.Dial().Do("SENTINEL", "SENTINELS", "raftlist"), tc.Bulk(port(leader.Addr)))

	client.Do("SUBSCRIBE", "+switch-master")
	library := goSentinel(t, []string{sentinels[leader], sentinels[follower], sentinels[nodes[2]]}, secret)
	waitUntilServedBy(t, library, leader)
	failMidRun(t, c, leader, killed, goProducer(library))
	expectContains(t, client.Read(), "raftlist 127.0.0.1 "+port(leader.Addr)+" 127.0.0.1 ")
}

func TestTheSentinelPortHasTheClientPortsTLS(t *testing.T) {
	ca, addr := tc.NewAuthority(t), tc.Loopback(tc.ReservePort(t))
	own := ca.Issue()
	tc.New(t, 1, "--sentinel-listen", addr, "--tls-cert", own.CertFile, "--tls-key", own.KeyFile, "--tls-ca", ca.CertFile).StartAll()
	ca.Dial(addr, ca.Issue().Pair).ExpectReply("PING", "+PONG\r\n")
	for name, stranger := range map[string]*tc.Client{"TLS": tc.Dial(t, addr), "a certificate": ca.Dial(addr)} {
		if reply, err := stranger.TryDo("PING"); err == nil {
			t.Errorf("a client without %s got %q", name, reply)
		}
	}
}
