package differential

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// A twin is a connection to redis-server and one to raftlist that are told the same things.
type twin struct {
	t               *testing.T
	redis, raftlist *tc.Client
	node            *tc.Node
	route           string    // The role of that node, for reports.
	queued          []request // Since MULTI.
}

// connect opens a twin. Successive ones reach the leader and each follower in turn.
func (r *round) connect() *twin {
	r.t.Helper()
	r.turn = (r.turn + 1) % len(r.nodes)
	c := &twin{t: r.t, node: r.nodes[r.turn], route: "a follower"}
	c.redis, c.raftlist = tc.Dial(r.t, r.redis), tc.Dial(r.t, c.node.Addr)
	if r.turn == 0 {
		c.route = "the leader"
	}
	return c
}

// connectToAll opens a twin on each node. At least one speaks each protocol.
func (r *round) connectToAll() (twins []*twin) {
	r.t.Helper()
	first := r.IntN(2)
	for i := range r.nodes {
		twins = append(twins, r.connect())
		twins[i].compare(request{"HELLO", strconv.Itoa(2 + (first+i)%2)})
	}
	return twins
}

func (c *twin) close() {
	c.redis.Close()
	c.raftlist.Close()
}

func (c *twin) write(raw string) {
	c.t.Helper()
	c.redis.Write(raw)
	c.raftlist.Write(raw)
}

// compare sends the requests as one pipeline and compares the replies.
func (c *twin) compare(pipeline ...request) {
	c.t.Helper()
	pipeline = clearingErrno(pipeline)
	var forRedis, forRaftlist strings.Builder
	for _, r := range pipeline {
		forRedis.WriteString(r.asForRedis().encode())
		forRaftlist.WriteString(r.encode())
	}
	c.redis.Write(forRedis.String())
	c.raftlist.Write(forRaftlist.String())
	for _, r := range pipeline {
		c.judge(r, c.redis.Read(), c.raftlist.Read())
	}
}

// judge stops the round unless the replies agree. It takes EXEC's one by one.
func (c *twin) judge(r request, want, got string) {
	c.t.Helper()
	queued := c.queued
	switch {
	case want == "+QUEUED\r\n":
		c.queued = append(c.queued, r)
	case r.is("MULTI") && want == tc.OK:
		c.queued = nil
	case r.is("EXEC") && len(queued) > 0 && len(tc.Elements(want)) == len(queued) && len(tc.Elements(got)) == len(queued):
		wants, gots := tc.Elements(want), tc.Elements(got)
		for i, r := range queued {
			c.judge(r, wants[i], gots[i])
		}
		return
	}
	if !agree(r, want, got) {
		c.differ(r, want, got)
	}
}

// compareReply reads one reply from each side, and returns it if they agree.
func (c *twin) compareReply(cause fmt.Stringer) string {
	c.t.Helper()
	want := c.redis.Read()
	c.expect(cause, want)
	return want
}

// expect stops the round unless raftlist's next reply is want.
func (c *twin) expect(cause fmt.Stringer, want string) {
	c.t.Helper()
	if got := c.raftlist.Read(); got != want {
		c.differ(cause, want, got)
	}
}

func (c *twin) differ(cause fmt.Stringer, want, got string) {
	c.t.Helper()
	same := 0
	for same < min(len(got), len(want)) && got[same] == want[same] {
		same++
	}
	from := max(0, same-100)
	c.t.Fatalf("%v\nthrough %s, the replies differ at byte %d; from byte %d they are\n   Redis: %s\nraftlist: %s",
		cause, c.route, same, from, abridge(want[from:], 300), abridge(got[from:], 300))
}
