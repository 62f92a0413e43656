package importer

import (
	"context"
	"slices"

	"github.com/redis/go-redis/v9"

	"github.com/raftlist/raftlist/internal/admin"
)

// tempPrefix begins the names that an import makes up.
const tempPrefix = "raftlist-import:"

// A target is the cluster that an import writes to. It resends through outages.
type target struct {
	ctx    context.Context
	client *admin.Client
	kinds  map[*kind]bool // Whether it can hold each that has been asked about.
}

// An unexpectedReply is a reply that is no error to the cluster, but is to us.
type unexpectedReply string

func (r unexpectedReply) Error() string { return "ERR " + string(r) }
func (unexpectedReply) RedisError()     {}

// supports tries a command of the kind, which nodes of every release answer truly.
func (t *target) supports(k *kind) (bool, error) {
	if k.since == 1 {
		return true, nil
	}
	if supported, asked := t.kinds[k]; asked {
		return supported, nil
	}
	err := t.client.Resend(t.ctx, func() error { return t.client.Do(t.ctx, admin.Request{k.measure, tempPrefix}).Err() })
	if err != nil && !redis.HasErrorPrefix(err, "UPGRADE") && !redis.HasErrorPrefix(err, "unknown command") {
		return false, err
	}
	t.kinds[k] = err == nil
	return err == nil, nil
}

// read sends reads. A reply may be the error for a missing key, or one of another type.
func (t *target) read(db int, requests ...admin.Request) (replies []*redis.Cmd, err error) {
	err = t.client.Resend(t.ctx, func() error {
		replies, _ = t.client.Pipeline(t.ctx, slices.Concat([]admin.Request{{"SELECT", db}}, requests)...)
		for _, reply := range replies {
			if err := reply.Err(); err != nil && !redis.HasErrorPrefix(err, "WRONGTYPE") && !redis.HasErrorPrefix(err, "no such key") {
				return err
			}
		}
		return nil
	})
	return replies[1:], err
}

// transact runs requests atomically, and returns the results of EXEC. It builds
// them anew each time that it sends them.
func (t *target) transact(db int, build func(resent bool) []admin.Request) (results []any, err error) {
	resent := false
	err = t.client.Resend(t.ctx, func() error {
		requests := build(resent)
		resent = true
		replies, err := t.client.Pipeline(t.ctx, slices.Concat([]admin.Request{{"SELECT", db}, {"MULTI"}}, requests, []admin.Request{{"EXEC"}})...)
		if results, _ = replies[len(replies)-1].Slice(); err == nil && len(results) != len(requests) {
			return unexpectedReply("it gave an unexpected reply to EXEC")
		}
		return err
	})
	return results, err
}

func firstError(results []any) error {
	for _, result := range results {
		if err, failed := result.(error); failed {
			return err
		}
	}
	return nil
}

func isOutOfMemory(err error) bool {
	return redis.HasErrorPrefix(err, "OOM command") ||
		redis.HasErrorPrefix(err, "EXECABORT Transaction discarded because of: OOM")
}
