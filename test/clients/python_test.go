package clients

import (
	"fmt"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// Debian's python3-redis belongs to this interpreter, whichever is on the PATH.
const python = "/usr/bin/python3"

func requirePython(t *testing.T) {
	requireLibrary(t, "python3-redis", python, "-c", "import redis")
}

func TestPythonCarriesOnWhenItsNodeRestarts(t *testing.T) {
	requirePython(t)
	withAndWithoutPassword(t, func(t *testing.T, c cluster) {
		leader := c.Leader()
		failMidRun(t, c, leader, restarted, pythonProducer(t, c, pythonPlainSnippet.code(t, leader.Addr)))
	})
}

func TestPythonFollowsAFailoverThroughSentinel(t *testing.T) {
	requirePython(t)
	forEachLeaderFailure(t, func(t *testing.T, c cluster, fail failure) {
		nodes := c.leaderFirst()
		failMidRun(t, c, nodes[0], fail, pythonProducer(t, c, pythonSentinelSnippet.code(t, addresses(nodes)...)))
	})
}

// pythonProducer runs testdata/producer.py with the client that connect makes.
func pythonProducer(t *testing.T, c cluster, connect string) producer {
	t.Helper()
	password := "password = None\n"
	if c.password != "" {
		password = fmt.Sprintf("password = %q\n", c.password)
	}
	return programProducer(t, command(t, python, tc.TempFile(t, password+connect+readFile(t, "testdata/producer.py"))))
}
