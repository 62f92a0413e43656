package server

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/raftlist/raftlist/internal/channels"
	"github.com/raftlist/raftlist/internal/resp"
)

// maxLabel bounds a client's name and those of its library, which CLIENT LIST
// repeats for every connection.
const maxLabel = 4 << 10

// labels is what a client has said about itself.
type labels struct {
	name, libName, libVersion string
}

// A profile is what other connections can see of one.
type profile struct {
	labels
	db          int
	resp3       bool
	queued      int // commands in the open transaction, or -1
	subscribed  int // channels
	patterns    int
	lastCommand string
	active      time.Time
}

// updateProfile runs once a pipeline, not once a command.
func (c *conn) updateProfile() {
	p := profile{labels: c.labels, db: c.db, resp3: c.resp3, queued: -1, lastCommand: c.lastCommand, active: time.Now()}
	p.subscribed, p.patterns = c.subs.Len(channels.Channel), c.subs.Len(channels.Pattern)
	if c.tx.open {
		p.queued = c.tx.length
	}
	c.profileMu.Lock()
	defer c.profileMu.Unlock()
	c.lastProfile = p
}

func (c *conn) profile() profile {
	c.profileMu.Lock()
	defer c.profileMu.Unlock()
	return c.lastProfile
}

// kind is the connection's type, as CLIENT LIST and CLIENT KILL name it.
func (p profile) kind() string {
	if p.subscribed+p.patterns > 0 {
		return "pubsub"
	}
	return "normal"
}

// parseKind returns the error reply's text unless Redis knows the type.
func parseKind(arg []byte) (kind, problem string) {
	for _, kind := range []string{"normal", "pubsub", "master", "replica", "slave"} {
		if resp.IsWord(arg, kind) {
			return kind, ""
		}
	}
	return "", fmt.Sprintf("ERR Unknown client type '%s'", resp.Excerpt(arg, resp.MaxQuoted))
}

// clients returns the connections that are being served, oldest first.
func (s *Server) clients() []*conn {
	s.mu.Lock()
	all := slices.Collect(maps.Values(s.conns))
	s.mu.Unlock()
	all = slices.DeleteFunc(all, (*conn).isLeaving)
	slices.SortFunc(all, func(a, b *conn) int { return cmp.Compare(a.id, b.id) })
	return all
}

// client returns the connection with this ID if it is being served, or nil.
func (s *Server) client(id int64) *conn {
	s.mu.Lock()
	defer s.mu.Unlock()
	if c := s.conns[id]; c != nil && !c.isLeaving() {
		return c
	}
	return nil
}

func (c *conn) isLeaving() bool { return c.closing.Load() || c.isKilled() }

// appendDescription appends a line of CLIENT LIST. Any goroutine may call it.
// Clients parse every one of Redis's fields, so those that describe Redis's own
// buffers are present, as zeros.
func (c *conn) appendDescription(dst []byte) []byte {
	p, flags := c.profile(), ""
	if p.kind() == "pubsub" {
		flags += "P"
	}
	if p.queued >= 0 {
		flags += "x"
	}
	if c.waiting.Load() != nil {
		flags += "b"
	}
	return fmt.Appendf(dst, "id=%d addr=%s laddr=%s fd=%d name=%s age=%d idle=%d flags=%s db=%d sub=%d psub=%d ssub=0 "+
		"multi=%d qbuf=0 qbuf-free=0 argv-mem=0 multi-mem=0 rbs=0 rbp=0 obl=0 oll=0 omem=%d tot-mem=0 events=r "+
		"cmd=%s user=%s redir=-1 resp=%d lib-name=%s lib-ver=%s\n",
		c.id, c.sock.RemoteAddr(), c.sock.LocalAddr(), c.sock.Descriptor(), p.name,
		time.Since(c.opened)/time.Second, time.Since(p.active)/time.Second, cmp.Or(flags, "N"), p.db,
		p.subscribed, p.patterns, p.queued, c.out.Unsent(),
		cmp.Or(p.lastCommand, "NULL"), defaultUser, protocolVersion(p.resp3), p.libName, p.libVersion)
}

// checkLabel returns the error reply's text unless label fits in a line of CLIENT LIST.
func checkLabel(what string, label []byte) (problem string) {
	switch {
	case bytes.ContainsFunc(label, func(r rune) bool { return r < '!' || r > '~' }):
		return "ERR " + what + " cannot contain spaces, newlines or special characters."
	case len(label) > maxLabel:
		return fmt.Sprintf("ERR %s cannot be longer than %d bytes.", what, maxLabel)
	}
	return ""
}

func setLabel(dst []byte, field *string, what string, label []byte) []byte {
	if problem := checkLabel(what, label); problem != "" {
		return resp.AppendError(dst, problem)
	}
	*field = string(label)
	return resp.AppendOK(dst)
}

// CLIENT ID
func clientID(c *conn, dst []byte, _ [][]byte) []byte { return resp.AppendInt(dst, c.id) }

// CLIENT SETNAME name
func clientSetName(c *conn, dst []byte, args [][]byte) []byte {
	return setLabel(dst, &c.name, "Client names", args[2])
}

// CLIENT GETNAME
func clientGetName(c *conn, dst []byte, _ [][]byte) []byte {
	if c.name == "" {
		return resp.AppendNull(dst, c.resp3)
	}
	return resp.AppendBulkString(dst, c.name)
}

// CLIENT SETINFO LIB-NAME name | LIB-VER version
func clientSetInfo(c *conn, dst []byte, args [][]byte) []byte {
	switch attribute := args[2]; {
	case resp.IsWord(attribute, "lib-name"):
		return setLabel(dst, &c.libName, string(attribute), args[3])
	case resp.IsWord(attribute, "lib-ver"):
		return setLabel(dst, &c.libVersion, string(attribute), args[3])
	}
	return resp.AppendError(dst, fmt.Sprintf("ERR Unrecognized option '%s'", resp.Excerpt(args[2], resp.MaxQuoted)))
}

// CLIENT INFO
func clientInfo(c *conn, dst []byte, _ [][]byte) []byte {
	c.updateProfile()
	return resp.AppendText(dst, c.appendDescription(nil), c.resp3)
}

// CLIENT LIST [TYPE type | ID id [id ...]]
func clientList(c *conn, dst []byte, args [][]byte) []byte {
	c.updateProfile()
	listed := c.srv.clients()
	switch {
	case len(args) == 4 && resp.IsWord(args[2], "type"):
		kind, problem := parseKind(args[3])
		if problem != "" {
			return resp.AppendError(dst, problem)
		}
		listed = slices.DeleteFunc(listed, func(other *conn) bool { return other.profile().kind() != kind })
	case len(args) >= 4 && resp.IsWord(args[2], "id"):
		wanted := make(map[int64]bool)
		for _, arg := range args[3:] {
			id, ok := resp.ParseInt(arg)
			if !ok {
				return resp.AppendError(dst, "ERR Invalid client ID")
			}
			wanted[id] = true
		}
		listed = slices.DeleteFunc(listed, func(other *conn) bool { return !wanted[other.id] })
	case len(args) != 2:
		return resp.AppendError(dst, resp.SyntaxError)
	}
	var text []byte
	for _, other := range listed {
		text = other.appendDescription(text)
	}
	return resp.AppendText(dst, text, c.resp3)
}

const clientHelp = `CLIENT <subcommand> [<arg> ...]. They concern this node's connections only. Subcommands are:
ID
    Return this connection's ID.
GETNAME
    Return this connection's name.
SETNAME <name>
    Name this connection.
SETINFO (LIB-NAME|LIB-VER) <value>
    Record which library this connection uses.
INFO
    Describe this connection.
LIST [TYPE <type> | ID <id> [<id> ...]]
    Describe connections, one on each line.
KILL <ip:port>
    Close the connection from this address.
KILL (ID|TYPE|ADDR|LADDR|USER|SKIPME) <value> [...]
    Close the connections that pass every filter.
UNBLOCK <id> [TIMEOUT|ERROR]
    End a connection's blocking command.
HELP
    Print this help.`
