package importer

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
)

const (
	clusterSlots  = 16384
	maxNodesBytes = 16 << 20
)

// A master is a line of CLUSTER NODES for a node that has slots.
type master struct {
	addr   string
	myself bool
	slots  []string // Each is N, N-M, or in brackets one that is being moved.
}

// servers returns what to read: the source, or every master of its Redis Cluster.
// It inspects them all first, so that one that is unfit leaves the cluster untouched.
func (s Source) servers(ctx context.Context) ([]*server, error) {
	first, err := s.inspect(ctx)
	if err != nil || !first.shard {
		return []*server{first}, err
	}
	r := first.open(ctx)
	defer r.close()
	masters := first.clusterNodes(r)
	if !s.AllShards {
		first.noteOtherShards(masters, r.err)
		return []*server{first}, nil
	}
	if covered := countSlots(masters); covered != clusterSlots {
		r.fail(fmt.Errorf("the masters of its Redis Cluster serve %d of the %d slots; mend it with redis-cli --cluster fix", covered, clusterSlots))
	}
	if r.err != nil {
		return nil, r.err
	}
	servers := make([]*server, len(masters))
	for i, m := range masters {
		s.addr = m.addr
		if servers[i], err = s.inspectShard(ctx); err != nil {
			return nil, fmt.Errorf("a master that %s names cannot be read: %w", first.addr, err)
		}
	}
	return servers, nil
}

func (s Source) inspectShard(ctx context.Context) (*server, error) {
	srv, err := s.inspect(ctx)
	if err != nil {
		return nil, err
	}
	r := srv.open(ctx)
	defer r.close()
	// Only a node's own line shows the slots that it is giving or taking.
	switch srv.slots = ownSlots(srv.clusterNodes(r)); {
	case srv.slots == "":
		r.fail(errors.New("it is no longer a master; try again"))
	case strings.Contains(srv.slots, "["):
		r.fail(errors.New("it is moving slots, whose keys could be missed; let the resharding finish first"))
	}
	return srv, r.err
}

func (s *server) noteOtherShards(masters []master, unknown error) {
	var others []string
	for _, m := range masters {
		if !m.myself {
			others = append(others, m.addr)
		}
	}
	const advice = "Give --all-shards to take in all of them."
	switch {
	case unknown != nil:
		s.note("is only one shard of a Redis Cluster, and did not name the others (%v). %s", unknown, advice)
	case s.replica:
		s.note("is a replica of only one shard of a Redis Cluster, whose masters are %s. %s", strings.Join(others, ", "), advice)
	case others != nil:
		s.note("is only one shard of a Redis Cluster, whose other masters are %s. %s", strings.Join(others, ", "), advice)
	}
}

func (s *server) clusterNodes(r *redisConn) (masters []master) {
	r.send("CLUSTER", "NODES")
	nodes, _ := r.bulk(r.line(), maxNodesBytes)
	for line := range strings.Lines(nodes) {
		const addrField, flagsField, slotsField = 1, 2, 8
		fields := strings.Fields(line)
		if len(fields) <= slotsField {
			continue
		}
		m := master{addr: s.addr, myself: slices.Contains(strings.Split(fields[flagsField], ","), "myself"), slots: fields[slotsField:]}
		if !m.myself {
			m.addr = s.clientAddress(fields[addrField])
		}
		masters = append(masters, m)
	}
	slices.SortFunc(masters, func(a, b master) int { return strings.Compare(a.addr, b.addr) })
	return masters
}

// clientAddress reads ip:port@bus-port[,hostname[,...]]. With TLS it prefers
// the name, which is what a certificate has.
func (s *server) clientAddress(field string) string {
	addr, rest, _ := strings.Cut(field, "@")
	colon := strings.LastIndexByte(addr, ':')
	host, port := addr[:max(colon, 0)], addr[colon+1:]
	if more := strings.Split(rest, ","); len(more) > 1 && more[1] != "" && (s.tls != nil || host == "") {
		host = more[1]
	}
	if host == "" { // Dialling would take this for the local machine.
		host = "no-address.invalid"
	}
	return net.JoinHostPort(host, port)
}

func ownSlots(masters []master) string {
	for _, m := range masters {
		if m.myself {
			return strings.Join(m.slots, " ")
		}
	}
	return ""
}

func countSlots(masters []master) (count int) {
	for _, m := range masters {
		for _, slots := range m.slots {
			from, to, isRange := strings.Cut(slots, "-")
			first, err := strconv.Atoi(from)
			if last, _ := strconv.Atoi(to); err == nil && isRange {
				count += last - first + 1
			} else if err == nil {
				count++
			}
		}
	}
	return count
}
