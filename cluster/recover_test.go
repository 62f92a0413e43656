package cluster

import (
	"strings"
	"testing"

	"github.com/hashicorp/go-hclog"
)

func TestARecoveredNodeIsNotSaidToHaveMoved(t *testing.T) {
	g := startGroup(t, 1)
	g.stop(0)
	if err := Recover(g.configs[0].Dir, func(Survivor) error { return nil }); err != nil {
		t.Fatal(err)
	}
	var log strings.Builder
	g.configs[0].Logger = hclog.New(&hclog.LoggerOptions{Output: &log})
	g.start(0)
	n := g.nodes[0]
	g.eventually("its address is recorded", func() bool { return n.raft.Configuration()[0].Address == n.self })
	// This waits its turn behind the change of address, which has then been logged.
	if err := n.Remove(t.Context(), "nobody"); err == nil {
		t.Fatal("a stranger was removed")
	}
	g.stop(0)
	if strings.Contains(log.String(), "new address") {
		t.Fatalf("it logged:\n%s", &log)
	}
}
