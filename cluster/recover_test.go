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
	g.eventually("its address is recorded", func() bool {
		n.membershipMu.Lock() // It is held until the change has been logged.
		defer n.membershipMu.Unlock()
		return n.members()[0].Address == n.self
	})
	g.stop(0)
	if strings.Contains(log.String(), "new address") {
		t.Fatalf("it logged:\n%s", &log)
	}
}
