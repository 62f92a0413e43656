package importer

import (
	"fmt"
	"slices"
	"strings"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/admin"
)

// findExtraKeys reports the keys that only the cluster has.
func (j *job) findExtraKeys(from Source) error {
	conns := make([]*redisConn, len(j.servers))
	for i, s := range j.servers {
		conns[i] = s.open(j.ctx)
		defer conns[i].close()
	}
	for db := range fsm.Databases {
		for cursor, more := "0", from.only == nil || *from.only == db; more; more = cursor != "0" {
			var names []string
			var err error
			if cursor, names, err = j.target.scan(db, cursor); err != nil {
				return err
			}
			if names, err = j.missingFromRedis(conns, db, names); err != nil {
				return err
			}
			if err := j.reportExtra(db, names); err != nil {
				return err
			}
		}
	}
	return nil
}

// scan leaves out the temporary keys of imports, which expire.
func (t *target) scan(db int, cursor string) (next string, names []string, err error) {
	replies, err := t.read(db, admin.Request{"SCAN", cursor, "COUNT", scanCount})
	if err != nil {
		return "", nil, err
	}
	page, _ := replies[0].Slice()
	if len(page) != 2 {
		return "", nil, unexpectedReply("it gave an unexpected reply to SCAN")
	}
	keys, _ := page[1].([]any)
	for _, key := range keys {
		if name := fmt.Sprint(key); !strings.HasPrefix(name, tempPrefix) {
			names = append(names, name)
		}
	}
	return fmt.Sprint(page[0]), names, nil
}

// missingFromRedis returns the names that a server should have and does not. A
// name that belongs to a shard which is not being read is not among them.
func (j *job) missingFromRedis(conns []*redisConn, db int, names []string) (missing []string, err error) {
	asked := false
	for i, r := range conns {
		if !slices.Contains(j.servers[i].databases, db) {
			continue
		}
		asked = true
		r.use(db)
		for _, name := range names {
			r.send("EXISTS", name)
		}
		for _, name := range names {
			if !r.refused("MOVED") && r.integer() == 0 {
				missing = append(missing, name)
			}
		}
		if r.err != nil {
			return nil, r.err
		}
	}
	if !asked {
		return names, nil
	}
	return missing, nil
}

// reportExtra passes over a key that has expired in Redis and is about to here.
func (j *job) reportExtra(db int, names []string) error {
	requests := make([]admin.Request, len(names))
	for i, name := range names {
		requests[i] = admin.Request{"PTTL", name}
	}
	replies, err := j.target.read(db, requests...)
	for i := 0; err == nil && i < len(names); i++ {
		if ttlMs, _ := replies[i].Int64(); ttlMs == noTTL || ttlMs > expirySlackMs {
			j.report.add(db, names[i], keyExtra)
		}
	}
	return err
}
