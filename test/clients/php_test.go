package clients

import (
	"fmt"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestPHPUsesListsPipelinesAndTransactions(t *testing.T) {
	requireLibrary(t, "php-redis", "php", "--ri", "redis")
	c := startCluster(t, secret)
	nodes := c.leaderFirst()
	script := fmt.Sprintf("<?php\n$password = '%s';\nfunction connect() {\nglobal $password;\n%sreturn $client;\n}\n?>\n%s",
		secret, phpSnippet.code(t, nodes[1].Addr), readFile(t, "testdata/session.php"))
	if out := output(t, command(t, "php", tc.TempFile(t, script))); out != "done\n" {
		t.Errorf("php printed:\n%s", out)
	}
	witness := c.dial(nodes[2])
	witness.Send("LRANGE", "jobs", "0", "-1")
	witness.Expect(tc.Array("b", "c", "d"))
}
