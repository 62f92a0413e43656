package cli

import (
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// occupy listens on port until the test ends, and returns the address.
func occupy(t *testing.T, port int) string {
	t.Helper()
	listener, err := net.Listen("tcp", tc.Loopback(port))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	return listener.Addr().String()
}

func TestAMistakeGetsOneLineWithTheCauseAndTheFlag(t *testing.T) {
	t.Parallel()
	busy := occupy(t, tc.ReservePort(t))
	file := tc.TempFile(t, "")
	for name, c := range map[string]struct{ arg, cause, flag string }{
		"client port in use":   {"--listen=" + busy, busy + ": address already in use", "--listen"},
		"peer port in use":     {"--peer-listen=" + busy, busy + ": address already in use", "--peer-listen"},
		"HTTP port in use":     {"--http-listen=" + busy, busy + ": address already in use", "--http-listen"},
		"HTTP port alone":      {"--http-listen=9379", "not HOST:PORT", "--http-listen"},
		"unknown log format":   {"--log-format=xml", "one of", "--log-format"},
		"wildcard for clients": {"--advertise=[::]:6379", "wildcard", "--advertise"},
		"directory is a file":  {"--dir=" + file, "not a directory", "--dir"},
		"ID not among peers":   {"--peers=a=" + busy, "n1 is missing from --peers", "--id"},
		"duplicate peer":       {"--peers=n1=" + busy + ",n2=" + busy, "duplicate", "--peers"},
		"wildcard advertised":  {"--peer-advertise=0.0.0.0:7379", "wildcard", "--peer-advertise"},
		"control characters":   {"--colour\n\x1b[31m", "unknown flag", "--colour"},
		"duration has no unit": {"--request-timeout=5", "missing unit", "--request-timeout"},
	} {
		t.Run(name, func(t *testing.T) {
			tc.ExpectOneLineError(t, tc.Run(t, tc.AnyPorts, "serve", c.arg), c.cause, c.flag)
		})
	}
}

func TestAnUnwritableDirectoryGetsOneLine(t *testing.T) {
	t.Parallel()
	node := tc.New(t, 1).Nodes[0]
	if os.Geteuid() == 0 { // Root would write there all the same.
		node.Command = []string{tc.Require(t, "setpriv"), "--bounding-set=-dac_override", "--inh-caps=-dac_override", tc.Binary(t)}
	}
	node.Start()
	node.Stop()
	empty := t.TempDir()
	for _, c := range []struct{ dir, readOnly string }{
		{node.Dir, filepath.Join(node.Dir, "raft.db")},
		{empty, empty},
		{filepath.Join(empty, "new"), empty},
	} {
		if err := os.Chmod(c.readOnly, 0o500); err != nil {
			t.Fatal(err)
		}
		node.Dir = c.dir
		node.Launch()
		tc.ExpectOneLineError(t, node.Process, "--dir", c.dir, "permission denied")
	}
}

func TestAClusterFormsFromLooselyTypedFlagsAndSaysWhomItWaitsFor(t *testing.T) {
	t.Parallel()
	c := tc.New(t, 2, "--max-memory=1GiB", "--snapshot-after=512MB", "--max-transaction=512mb")
	first, second := c.Nodes[0], c.Nodes[1]
	// This IPv6 address is the IPv4 loopback, which every machine has.
	mapped := strings.Replace(second.PeerAddr, "127.0.0.1", "[::ffff:127.0.0.1]", 1)
	for _, node := range c.Nodes {
		node.Flags = append(node.Flags, "--peers", " n1 = "+first.PeerAddr+" , n2="+mapped+", ")
	}
	first.Start()
	first.WaitForOutput(`waiting for n2 at ` + regexp.QuoteMeta(mapped) + ` \(.*connection refused`)
	second.Start()
	first.Dial().PushEach("q", 0, 1)
	first.WaitForInfo("maxmemory", "1073741824")
}

func TestADirectoryServesOneProcessWithOneID(t *testing.T) {
	t.Parallel()
	node := tc.Start(t, 1).Nodes[0]
	tc.ExpectOneLineError(t, tc.Run(t, tc.AnyPorts, "serve", "--dir", node.Dir), node.Dir, "another")
	node.Dial().PushEach("q", 0, 1)
	node.Stop()
	tc.ExpectOneLineError(t, tc.Run(t, tc.AnyPorts, "serve", "--dir", node.Dir, "--id=other"), node.Dir, "--id")
}

func TestServeRunsFromVariablesAloneAndStopsOnSIGINT(t *testing.T) {
	t.Parallel()
	p := tc.Run(t, append([]string{"RAFTLIST_ID=solo"}, tc.AnyPorts...), "serve")
	client := tc.Dial(t, p.WaitForOutput(`accepting clients: address=(\S+) `)[1])
	if info := client.Do("INFO"); !strings.Contains(info, "raft_node_id:solo\r\n") {
		t.Errorf("INFO does not name the node: %q", info)
	}
	p.Signal(syscall.SIGINT)
	tc.ExpectEnding(t, p, 0)
}

func TestVersionNamesTheBuild(t *testing.T) {
	t.Parallel()
	p := tc.Run(t, nil, "version")
	p.WaitForOutput(`^raftlist \S+ go\S+ \w+/\w+\n$`)
	tc.ExpectEnding(t, p, 0)
}
