package commands

import (
	"fmt"
	"net"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func hostAndPort(node *tc.Node) []string {
	host, port, _ := net.SplitHostPort(node.Addr)
	return []string{host, port}
}

// awaitFragments repeats a command until its reply holds every fragment.
func awaitFragments(t *testing.T, client *tc.Client, command string, fragments ...string) {
	t.Helper()
	tc.Eventually(t, func() error {
		reply := client.Do(strings.Fields(command)...)
		for _, fragment := range fragments {
			if !strings.Contains(reply, fragment) {
				return fmt.Errorf("%s: no %q in %q", command, fragment, reply)
			}
		}
		return nil
	})
}

func TestSentinelFollowsTheLeader(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3, "--master-name", "jobs")
	old, followers := c.Leader(), c.Followers()
	for _, node := range c.Nodes {
		client := node.Dial()
		awaitFragments(t, client, "SENTINEL GET-MASTER-ADDR-BY-NAME jobs", tc.Array(hostAndPort(old)...))
		awaitFragments(t, client, "SENTINEL MASTERS", tc.Bulk("flags")+tc.Bulk("master"), tc.Bulk("num-other-sentinels")+tc.Bulk("2"))
		awaitFragments(t, client, "SENTINEL REPLICAS jobs", followers[0].Addr, followers[1].Addr)
		client.ExpectReply("SENTINEL GET-MASTER-ADDR-BY-NAME other", tc.NullArray)
		client.ExpectReply("SENTINEL MASTER other", "-ERR No such master with that name\r\n")
	}
	awaitFragments(t, old.Dial(), "ROLE", "master", hostAndPort(followers[0])[1], hostAndPort(followers[1])[1])
	awaitFragments(t, followers[0].Dial(), "ROLE", "slave", ":"+hostAndPort(old)[1], "connected")
	awaitFragments(t, followers[0].Dial(), "SENTINEL SENTINELS jobs", hostAndPort(old)[1], hostAndPort(followers[1])[1])

	byName, byPattern := followers[0].Dial(), followers[1].Dial()
	byName.ExpectReply("SUBSCRIBE +switch-master", "*3\r\n"+tc.Bulk("subscribe")+tc.Bulk("+switch-master")+tc.Int(1))
	byPattern.ExpectReply("PSUBSCRIBE +s*", "*3\r\n"+tc.Bulk("psubscribe")+tc.Bulk("+s*")+tc.Int(1))
	old.Kill()
	leader := c.Leader()
	from, to := strings.Join(hostAndPort(old), " "), strings.Join(hostAndPort(leader), " ")
	byName.Expect(tc.Array("message", "+switch-master", "jobs "+from+" "+to))
	byPattern.Expect(tc.Array("pmessage", "+s*", "+switch-master", "jobs "+from+" "+to))
	byPattern.Expect(tc.Array("pmessage", "+s*", "+slave", "slave "+old.Addr+" "+from+" @ jobs "+to))

	last := c.Followers()[0].Dial()
	awaitFragments(t, last, "SENTINEL REPLICAS jobs", "s_down,slave")
	awaitFragments(t, last, "SENTINEL CKQUORUM jobs", "+OK 2 ")
	leader.Kill()
	awaitFragments(t, last, "SENTINEL MASTER jobs", "s_down,master")
	awaitFragments(t, last, "SENTINEL GET-MASTER-ADDR-BY-NAME jobs", tc.NullArray)
	awaitFragments(t, last, "SENTINEL CKQUORUM jobs", "-NOQUORUM 1 ")
}

func TestWaitCountsOnlyTheReplicasThatHoldTheWrites(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3)
	followers := c.Followers()
	client := followers[0].Dial()
	client.ExpectReply("RPUSH q a", tc.Int(1))
	client.ExpectReply("WAIT 1 0", tc.Int(1))
	awaitFragments(t, client, "WAIT 99 0", tc.Int(2))

	followers[1].Kill()
	client.ExpectReply("RPUSH q b", tc.Int(2))
	client.ExpectReply("WAIT 2 50", tc.Int(1))
	client.ExpectReply("WAIT 2 0", tc.Int(1))
	client.ExpectReply("WAIT 2 -1", "-ERR timeout is negative\r\n")
}
