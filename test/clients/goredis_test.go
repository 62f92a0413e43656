package clients

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func goPlain(t *testing.T, addr, password string) *redis.Client {
	client := redis.NewClient(&redis.Options{
		Addr:            addr,
		Password:        password,
		ReadTimeout:     5 * time.Second,
		MaxRetries:      10,
		MinRetryBackoff: 100 * time.Millisecond,
		MaxRetryBackoff: 300 * time.Millisecond,
	})
	t.Cleanup(func() { _ = client.Close() })
	return client
}

func goSentinel(t *testing.T, addrs []string, password string) *redis.Client {
	client := redis.NewFailoverClient(&redis.FailoverOptions{
		MasterName:       "raftlist",
		SentinelAddrs:    addrs,
		SentinelPassword: password,
		Password:         password,
		ReadTimeout:      200 * time.Millisecond, // for the Sentinels
		DialTimeout:      10 * time.Second,
		MaxRetries:       3,
		MinRetryBackoff:  200 * time.Millisecond,
		MaxRetryBackoff:  300 * time.Millisecond,
	}).WithTimeout(3 * time.Second) // for your commands
	t.Cleanup(func() { _ = client.Close() })
	return client
}

func TestGoRedisCarriesOnWhenItsNodeRestarts(t *testing.T) {
	withAndWithoutPassword(t, func(t *testing.T, c cluster) {
		follower := c.leaderFirst()[1]
		client := goPlain(t, follower.Addr, c.password)
		exerciseGoRedis(t, client)
		failMidRun(t, c, follower, restarted, goProducer(client))
	})
}

func TestGoRedisFollowsAFailoverThroughSentinel(t *testing.T) {
	forEachLeaderFailure(t, func(t *testing.T, c cluster, fail failure) {
		// It keeps the Sentinel that answers first and learns the others from it.
		// The worst case is that this is the leader.
		nodes := c.leaderFirst()
		client := goSentinel(t, addresses(nodes[:1]), c.password)
		exerciseGoRedis(t, client)
		waitUntilServedBy(t, client, nodes[0])
		failMidRun(t, c, nodes[0], fail, goProducer(client))
	})
}

func exerciseGoRedis(t *testing.T, client *redis.Client) {
	t.Helper()
	ctx := t.Context()
	must(t, client.RPush(ctx, "list", "\x00\xff\r\n").Err())
	if got, err := client.BLPop(ctx, time.Second, "list").Result(); !slices.Equal(got, []string{"list", "\x00\xff\r\n"}) {
		t.Errorf("BLPOP gave %q, %v", got, err)
	}
	if err := client.LPop(ctx, "list").Err(); !errors.Is(err, redis.Nil) {
		t.Errorf("LPOP of an empty list gave %v, want redis.Nil", err)
	}
	if info, err := client.ClientInfo(ctx).Result(); err != nil || info.Resp != 3 {
		t.Errorf("CLIENT INFO gave %+v, %v, want RESP3", info, err)
	}
	if commands, err := client.Command(ctx).Result(); err != nil || commands["rpush"] == nil {
		t.Errorf("COMMAND gave no rpush: %v", err)
	}
	err := client.Watch(ctx, func(tx *redis.Tx) error {
		must(t, client.Set(ctx, "watched", "theirs", 0).Err())
		_, err := tx.TxPipelined(ctx, func(p redis.Pipeliner) error { return p.Set(ctx, "watched", "ours", 0).Err() })
		return err
	}, "watched")
	if got := client.Get(ctx, "watched").Val(); !errors.Is(err, redis.TxFailedErr) || got != "theirs" {
		t.Errorf("a transaction on a changed key gave %v and left %q", err, got)
	}
}

// waitUntilServedBy waits until the client's commands arrive at node.
func waitUntilServedBy(t *testing.T, client *redis.Client, node *tc.Node) {
	t.Helper()
	tc.Eventually(t, func() error {
		info := client.InfoMap(t.Context(), "raft")
		if got := info.Item("Raft", "raft_node_id"); got != node.ID {
			return errors.Join(fmt.Errorf("served by %q, want %s", got, node.ID), info.Err())
		}
		return nil
	})
}

var errWrongLength = errors.New("the list changed under WATCH")

func goProducer(client *redis.Client) producer {
	return func(stop context.Context) (made production, _ error) {
		ctx := context.WithoutCancel(stop)
		for i := 0; stop.Err() == nil; i++ {
			jobs := []string{fmt.Sprint("job", i)}
			var err error
			switch i % 3 {
			case 0:
				if err = client.RPush(ctx, "jobs", jobs[0]).Err(); err != nil {
					made.FailedPushes = append(made.FailedPushes, err.Error())
				}
			case 1:
				jobs = append(jobs, jobs[0]+"b")
				pipeline := client.Pipeline()
				pipeline.RPush(ctx, "jobs", jobs[0])
				pipeline.RPush(ctx, "jobs", jobs[1])
				_, err = pipeline.Exec(ctx)
			case 2:
				err = pushWatched(ctx, client, jobs[0])
			}
			_, replied := errors.AsType[redis.Error](err)
			switch {
			case err == nil:
				made.Acknowledged = append(made.Acknowledged, jobs...)
			case errors.Is(err, redis.TxFailedErr):
			case replied || errors.Is(err, errWrongLength):
				return made, err
			}
		}
		return made, nil
	}
}

func pushWatched(ctx context.Context, client *redis.Client, job string) error {
	return client.Watch(ctx, func(tx *redis.Tx) error {
		before, err := tx.LLen(ctx, "jobs").Result()
		if err != nil {
			return err
		}
		transaction := tx.TxPipeline()
		after := transaction.RPush(ctx, "jobs", job)
		if _, err = transaction.Exec(ctx); err == nil && after.Val() != before+1 {
			return errWrongLength
		}
		return err
	}, "jobs")
}
