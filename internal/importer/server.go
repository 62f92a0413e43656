package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/raftlist/raftlist/internal/admin"
	"github.com/raftlist/raftlist/internal/terminal"
)

// A server is one Redis that has been found fit to read from.
type server struct {
	Source
	info      string // Empty if it refuses INFO.
	replica   bool
	shard     bool   // It is part of a Redis Cluster.
	slots     string // Of a shard that is read along with all the others.
	databases []int  // Those to read.
	keys      int    // In them.
	notes     []string
}

// open returns a connection that is ready for reads, or holds the reason why not.
func (s *server) open(ctx context.Context) *redisConn {
	r := dialRedis(ctx, s.addr, s.tls)
	s.authenticate(r)
	if s.shard && s.replica {
		r.send("READONLY")
		r.status()
	}
	return r
}

func (s *server) authenticate(r *redisConn) {
	switch {
	case s.user != "":
		r.send("AUTH", s.user, s.password)
	case s.password != "":
		r.send("AUTH", s.password)
	default:
		return
	}
	// Most replies are not shown: a server that lacks AUTH repeats its arguments.
	switch reply := r.line(); {
	case reply == "+OK":
	case strings.HasPrefix(reply, "-DENIED"):
		r.after("+", reply)
	case strings.Contains(reply, "without any password configured"), strings.Contains(reply, "no password is set"):
		r.fail(errors.New("it has no password, so give none"))
	default:
		r.fail(errors.New("it did not accept the user and password"))
	}
}

// inspect learns what the source is, and fails if it cannot have the data.
func (s Source) inspect(ctx context.Context) (*server, error) {
	srv := &server{Source: s}
	r := srv.open(ctx)
	defer r.close()
	var id identity
	if srv.info = r.info(); srv.info != "" {
		id = identityIn(srv.info)
	} else {
		id = askIdentity(r)
	}
	if srv.replica, srv.shard = id.replica, id.mode == "cluster"; id.mode == "sentinel" {
		r.fail(errors.New("it is a Sentinel, which holds no data; give the address of the master" + watchedMasters(srv.info)))
	}
	srv.findDatabases(r)
	if id.replica {
		srv.checkLink(r, id.link)
	}
	if admin.InfoField(srv.info, "raftlist_version") != "" {
		srv.note("is raftlist, whose reserved and delayed jobs only raftlist backup can copy.")
	}
	if expiringFields.MatchString(srv.info) {
		srv.note("has hashes whose fields expire. In the cluster, those fields never do.")
	}
	return srv, r.err
}

func (s *server) note(format string, args ...any) {
	s.notes = append(s.notes, "Redis at "+s.addr+" "+fmt.Sprintf(format, args...))
}

var (
	expiringFields = regexp.MustCompile(`(?m)^db\d+:.*\b(subexpiry|keys_with_volatile_items)=[1-9]`)
	watchedMaster  = regexp.MustCompile(`(?m)^master\d+:name=([^,]*),.*address=([^,]*)`)
)

func watchedMasters(info string) (list string) {
	for _, match := range watchedMaster.FindAllStringSubmatch(info, 10) {
		list += fmt.Sprintf(", %s for %q", match[2], match[1])
	}
	return list
}

func (s *server) checkLink(r *redisConn, link link) {
	switch {
	case link == linkUp:
	case link == linkNeverUp:
		r.fail(errors.New("it is a replica that has never synced with its master; import from the master, " +
			"or if that is gone and this is the data you want, run REPLICAOF NO ONE here first"))
	case s.keys == 0:
		r.fail(errors.New("it is a replica that holds no keys, and may never have synced with its master; import from the master"))
	case link == linkDown:
		s.note("is a replica that has lost its master, so its data may be old.")
	default:
		s.note("is a replica, and would not say whether it is in sync with its master.")
	}
}

// checkUndisturbed fails if keys have left the server by its own doing, since a
// walk cannot miss what it has not seen.
func (s *server) checkUndisturbed(ctx context.Context) error {
	r := s.open(ctx)
	defer r.close()
	if s.slots != "" && s.slots != ownSlots(s.clusterNodes(r)) {
		r.fail(errors.New("its slots changed meanwhile, so keys may have been missed"))
	}
	if s.info != "" {
		before, _ := strconv.Atoi(admin.InfoField(s.info, "evicted_keys"))
		if now, _ := strconv.Atoi(admin.InfoField(r.info(), "evicted_keys")); now > before {
			r.fail(fmt.Errorf("it evicted %s meanwhile, which it cannot give back; set its maxmemory-policy to noeviction", terminal.Keys(now-before)))
		}
	}
	return r.err
}

// A link is the state of a replica's connection to its master.
type link int

const (
	linkUnknown link = iota
	linkUp
	linkDown
	linkNeverUp
)

// An identity is what a server says it is.
type identity struct {
	mode    string // standalone, cluster or sentinel; empty if it will not say.
	replica bool
	link    link
}

func identityIn(info string) identity {
	field := func(name string) string { return admin.InfoField(info, name) }
	id := identity{mode: cmp.Or(field("redis_mode"), field("server_mode")), replica: field("role") == "slave", link: linkDown}
	if field("master_link_status") == "up" {
		id.link = linkUp
	} else if field("master_link_down_since_seconds") == "-1" {
		id.link = linkNeverUp
	}
	return id
}

// askIdentity does without INFO. Any of these commands may be refused as well.
func askIdentity(r *redisConn) (id identity) {
	if r.try("HELLO", "2") {
		hello := r.fields()
		id.mode, id.replica = hello["mode"], hello["role"] == "replica"
	} else if r.try("CLUSTER", "NODES") {
		r.scalar()
		id.mode = "cluster"
	}
	if !r.try("ROLE") {
		return id
	}
	switch role := r.scalars(); {
	case len(role) > 0 && role[0] == "sentinel":
		id.mode = "sentinel"
	case len(role) > 3 && role[0] == "slave":
		if id.replica, id.link = true, linkDown; role[3] == "connected" {
			id.link = linkUp
		}
	}
	return id
}
