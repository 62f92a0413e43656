package importer

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/raftlist/raftlist/internal/admin"
)

// stagingMs is how long a staged key and the memos of ONCE outlive their last
// use. It covers the longest that a request is resent for.
const stagingMs = int64(admin.ResendWindow / time.Millisecond)

// A target is the cluster that an import writes to. Each value is built under a
// name of the import's own and then renamed, so it appears whole or not at all.
type target struct {
	ctx    context.Context
	client *admin.Client
	run    string // Sets this import's names apart from any other's.
	names  int
}

// A stage is a temporary key that gathers the pieces of a large value.
type stage struct {
	db     int
	name   string
	length int64 // In elements for a list, and bytes for a string.
}

func (t *target) newName() string {
	t.names++
	return "raftlist-import:" + t.run + ":" + strconv.Itoa(t.names)
}

// once makes a request safe to resend, even if consumers have meanwhile emptied
// the list that it made.
func (t *target) once(r admin.Request) admin.Request {
	return slices.Concat(admin.Request{"ONCE", t.newName(), stagingMs}, r)
}

func appendRequest(name string, k *sourceKey) admin.Request {
	r := admin.Request{"APPEND", name}
	if k.list {
		r[0] = "RPUSH"
	}
	for _, value := range k.values {
		r = append(r, value)
	}
	return r
}

// transact runs requests atomically, and returns their replies, all integers.
func (t *target) transact(db int, requests ...admin.Request) (replies []int64, err error) {
	pipeline := slices.Concat([]admin.Request{{"SELECT", db}, {"MULTI"}}, requests, []admin.Request{{"EXEC"}})
	var answers []*redis.Cmd
	err = t.client.Resend(t.ctx, func() (err error) {
		answers, err = t.client.Pipeline(t.ctx, pipeline...)
		return err
	})
	if err != nil {
		return nil, err
	}
	results, _ := answers[len(answers)-1].Slice()
	for _, result := range results {
		switch result := result.(type) {
		case int64:
			replies = append(replies, result)
		case error:
			return nil, result
		}
	}
	if len(replies) != len(requests) {
		return nil, unexpectedReply("ERR it gave an unexpected reply to EXEC")
	}
	return replies, nil
}

// An unexpectedReply is a reply that is no error to the cluster, but is to us.
type unexpectedReply string

func (r unexpectedReply) Error() string { return string(r) }
func (unexpectedReply) RedisError()     {}

func (t *target) holds(db int, name string) (bool, error) {
	replies, err := t.transact(db, admin.Request{"EXISTS", name})
	return err == nil && replies[0] == 1, err
}

// extend adds the values of k to a stage.
func (t *target) extend(s *stage, k *sourceKey) error {
	replies, err := t.transact(s.db, t.once(appendRequest(s.name, k)), admin.Request{"PEXPIRE", s.name, stagingMs})
	if err != nil {
		return err
	}
	if k.list {
		s.length += int64(len(k.values))
	} else {
		s.length += int64(len(k.values[0]))
	}
	if replies[0] != s.length {
		return unexpectedReply(fmt.Sprintf("ERR the unfinished copy of %s expired or was changed", quoteKeyName(k.name)))
	}
	return nil
}

func (t *target) discard(s *stage) error {
	_, err := t.transact(s.db, admin.Request{"DEL", s.name})
	return err
}

// store gives each key its name, unless that is taken. A key brings its values
// along, or has them staged under temp already.
func (t *target) store(db int, temp string, keys []*sourceKey) ([]outcome, error) {
	if len(keys) == 0 {
		return nil, nil
	}
	var requests []admin.Request
	renames := make([]int, len(keys))
	for i, k := range keys {
		staged := len(k.values) == 0
		if !staged {
			requests = append(requests, appendRequest(temp, k))
		}
		if k.ttlMs != noTTL {
			// Time left, unlike a deadline, means the same whatever the two clocks say.
			requests = append(requests, admin.Request{"PEXPIRE", temp, max(1, k.ttlMs-time.Since(k.readAt).Milliseconds())})
		} else if staged {
			requests = append(requests, admin.Request{"PERSIST", temp})
		}
		renames[i] = len(requests)
		requests = append(requests, t.once(admin.Request{"RENAMENX", temp, k.name}))
		if staged { // If the name is taken, a resend must still find the stage.
			requests = append(requests, admin.Request{"PEXPIRE", temp, stagingMs})
		} else {
			requests = append(requests, admin.Request{"DEL", temp})
		}
	}
	replies, err := t.transact(db, requests...)
	if err != nil {
		return nil, err
	}
	outcomes := make([]outcome, len(keys))
	for i, at := range renames {
		if outcomes[i] = keyCopied; replies[at] == 0 {
			outcomes[i] = keyExists
		}
	}
	return outcomes, nil
}
