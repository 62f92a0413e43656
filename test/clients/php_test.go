package clients

import (
	"fmt"
	"os/exec"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
	"github.com/raftlist/raftlist/internal/testmanual"
)

// phpCommand runs a file of testdata, in which connect() is the page's snippet.
func phpCommand(t *testing.T, c cluster, addr, file string) *exec.Cmd {
	t.Helper()
	requireLibrary(t, "php-redis", "php", "--ri", "redis")
	script := fmt.Sprintf("<?php\n$password = '%s';\nfunction connect() {\nglobal $password;\n%sreturn $client;\n}\n?>\n%s",
		c.password, phpSnippet.code(t, addr), readFile(t, "testdata/"+file))
	return command(t, "php", tc.TempFile(t, script))
}

func TestPHPFollowsAFailoverThroughHAProxy(t *testing.T) {
	t.Parallel()
	for name, fail := range map[string]failure{"killed": killed, "paused": paused} {
		t.Run(name, func(t *testing.T) {
			c := startCluster(t, secret)
			front := testmanual.StartHAProxy(t, c.Cluster, c.password)
			failMidRun(t, c, c.Leader(), fail, programProducer(t, phpCommand(t, c, front, "producer.php")))
		})
	}
}

func TestPHPUsesListsPipelinesAndTransactions(t *testing.T) {
	c := startCluster(t, secret)
	nodes := c.leaderFirst()
	if out := output(t, phpCommand(t, c, nodes[1].Addr, "session.php")); out != "done\n" {
		t.Errorf("php printed:\n%s", out)
	}
	witness := nodes[2].Dial()
	witness.Send("LRANGE", "jobs", "0", "-1")
	witness.Expect(tc.Array("b", "c", "d"))
}
