package cli

import (
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func withAddrs(t *testing.T, command string, addrs ...string) *tc.Process {
	t.Helper()
	return tc.Run(t, nil, append(strings.Fields(command), "--addr", strings.Join(addrs, ","))...)
}

func TestEverySubcommandPassesOverNodesThatAreDownHungOrLeaderless(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3)
	leader, hung, sound := c.Leader(), c.Followers()[0], c.Followers()[1]
	leader.Dial().ExpectReply("RPUSH jobs a", tc.Int(1))
	alone := tc.New(t, 3).Nodes[0]
	alone.Start()
	down := tc.Loopback(tc.ReservePort(t))
	hung.Pause()

	file := filepath.Join(t.TempDir(), "backup")
	for _, step := range [][2]string{
		{"status", "Seen from " + sound.ID},
		{"backup " + file, "Wrote"},
		{"restore --replace " + file, "Restored 1 key"},
		{"transfer " + sound.ID, sound.ID + " is the leader"},
		{"remove " + hung.ID, "no longer a member"},
	} {
		tc.ExpectEnding(t, withAddrs(t, step[0], down, hung.Addr, alone.Addr, " "+sound.Addr), 0, step[1],
			"passing over "+down, "passing over "+hung.Addr, alone.Addr+": it has no leader")
	}

	tc.ExpectEnding(t, withAddrs(t, "status", down, alone.Addr), 1, "in no cluster yet")
	tc.ExpectOneLineError(t, withAddrs(t, "status", down, sound.PeerAddr), down+": connection refused", sound.PeerAddr+" closed the connection")
	tc.ExpectOneLineError(t, withAddrs(t, "status", sound.Addr, "nonsense"), "--addr", `"nonsense" is not HOST:PORT`)
	tc.ExpectOneLineError(t, withAddrs(t, "status", "", ""), "--addr", "no HOST:PORT")
}

func TestARestoreLeavesANodeThatHangsMidwayButNotForAnotherCluster(t *testing.T) {
	t.Parallel()
	c, stranger := tc.Start(t, 3), tc.Start(t, 1).Nodes[0]
	hung, sound := c.Followers()[0], c.Followers()[1]
	client, file := sound.Dial(), filepath.Join(t.TempDir(), "backup")
	client.Do("SET", "big", tc.ThreePieces)
	tc.ExpectEnding(t, tc.AskNode(t, sound, "backup", file), 0)
	client.ExpectReply("FLUSHALL", tc.OK)

	midway := tc.NewCheckpoint(t)
	p := withAddrs(t, "restore "+file, tc.StartRelay(t, hung.Addr, func(args []string, reply string) string {
		if args[0] == "RAFT.RESTORE" {
			midway.Hold()
		}
		return reply
	}), stranger.Addr, sound.Addr)
	midway.Meanwhile(hung.Pause)
	tc.ExpectEnding(t, p, 0, "has stopped answering", stranger.Addr+" is a node of another cluster", "Restored 1 key")
	client.ExpectReply("GET big", tc.Bulk(tc.ThreePieces))
	hung.Resume()
}

func TestAChangeIsSentAgainOnlyIfItCertainlyDidNotRun(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3)
	node := c.Nodes[0]
	var resent atomic.Int32
	isChange := func(args []string) bool { return args[0] == "RAFT" && args[1] != "STATUS" }
	second := tc.StartRelay(t, node.Addr, func(args []string, reply string) string {
		if isChange(args) {
			resent.Add(1)
		}
		return reply
	})
	answering := func(replacement string) string {
		return tc.StartRelay(t, node.Addr, func(args []string, reply string) string {
			if isChange(args) {
				return replacement
			}
			return reply
		})
	}

	out := tc.ExpectEnding(t, withAddrs(t, "transfer", answering(tc.HangUp), second), 0)
	if want := c.Leader().ID + " is the leader"; !strings.Contains(out, want) {
		t.Errorf("got %q, want %q", out, want)
	}
	tc.ExpectEnding(t, withAddrs(t, "transfer nobody", answering(tc.HangUp), second), 1, "may or may not")
	tc.ExpectEnding(t, withAddrs(t, "remove n3", answering(tc.HangUp), second), 0, "n3 is no longer a member")
	c.Nodes[2].Wait()
	if n := resent.Load(); n != 0 {
		t.Errorf("%d changes were sent again after their replies were lost", n)
	}

	tc.ExpectEnding(t, withAddrs(t, "transfer n2", answering("-NOLEADER nothing was done\r\n"), second), 0, "n2 is the leader")
	if n := resent.Load(); n != 1 {
		t.Errorf("a change that was refused was sent again %d times, want 1", n)
	}
}
