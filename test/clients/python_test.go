package clients

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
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
		leader := c.leader()
		killMidRun(t, c, leader, sameNodeRestarted, pythonProducer(t, c, pythonPlainSnippet.code(t, leader.Addr)))
	})
}

func TestPythonFollowsAFailoverThroughSentinel(t *testing.T) {
	requirePython(t)
	withAndWithoutPassword(t, func(t *testing.T, c cluster) {
		nodes := c.leaderFirst()
		killMidRun(t, c, nodes[0], anotherNode, pythonProducer(t, c, pythonSentinelSnippet.code(t, addresses(nodes)...)))
	})
}

// pythonProducer runs testdata/producer.py with the client that connect makes.
func pythonProducer(t *testing.T, c cluster, connect string) producer {
	t.Helper()
	password := "password = None\n"
	if c.password != "" {
		password = fmt.Sprintf("password = %q\n", c.password)
	}
	cmd := command(t, python, tc.TempFile(t, password+connect+readFile(t, "testdata/producer.py")))
	var stderr strings.Builder
	cmd.Stderr = &stderr
	stdin, err := cmd.StdinPipe()
	must(t, err)
	return func(ctx context.Context) (made production, _ error) {
		defer context.AfterFunc(ctx, func() { _ = stdin.Close() })()
		out, err := cmd.Output()
		if err != nil {
			return made, fmt.Errorf("%w\n%s", err, &stderr)
		}
		err = json.Unmarshal(out, &made)
		return made, err
	}
}
