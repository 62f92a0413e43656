package info

import (
	"strconv"

	"github.com/raftlist/raftlist/internal/resp"
	"github.com/raftlist/raftlist/internal/topology"
)

// Role answers ROLE.
func (p *Reporter) Role(dst []byte, _ [][]byte, _ bool) []byte {
	if p.master != nil {
		return p.master.appendRole(dst)
	}
	status, t := p.node.Status(), topology.Of(p.node.Members())
	if status.State == "leader" {
		followers := t.Followers()
		dst = resp.AppendBulkString(resp.AppendArray(dst, 3), "master")
		dst = resp.AppendArray(resp.AppendInt(dst, int64(status.AppliedIndex)), len(followers))
		for _, f := range followers {
			dst = resp.AppendStringArray(dst, f.Host, f.Port, strconv.FormatUint(f.AppliedIndex, 10))
		}
		return dst
	}
	link := "connected"
	if status.LeaderID == "" {
		link = "connect"
	}
	leader, _ := t.Leader()
	port, _ := resp.ParseInt([]byte(leader.Port))
	dst = resp.AppendInt(resp.AppendStrings(resp.AppendArray(dst, 5), "slave", leader.Host), port)
	return resp.AppendInt(resp.AppendBulkString(dst, link), int64(status.AppliedIndex))
}
