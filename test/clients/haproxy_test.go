package clients

import (
	"testing"

	"github.com/raftlist/raftlist/internal/testmanual"
)

func TestHAProxyFollowsAFailover(t *testing.T) {
	forEachLeaderFailure(t, func(t *testing.T, c cluster, fail failure) {
		front := testmanual.StartHAProxy(t, c.Cluster, c.password)
		failMidRun(t, c, c.Leader(), fail, goProducer(goPlain(t, front, c.password)))
		testmanual.AwaitRouteToLeader(t, c.Cluster, front, c.password)
	})
}
