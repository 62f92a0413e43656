// Package importer copies the data of a running Redis into a cluster.
package importer

import (
	"context"
	"crypto/rand"
	"fmt"
	"strconv"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/admin"
	"github.com/raftlist/raftlist/internal/terminal"
)

const (
	// pieceBytes is about the most that one request to the cluster carries.
	pieceBytes = 1 << 20

	// groupBytes is about the most that Redis is asked for at once.
	groupBytes = 4 * pieceBytes

	scanCount = "1000"
)

// An importer copies from Redis, to which it sends only reads, to the cluster.
type importer struct {
	redis  *redisConn
	target *target
	report *report
	db     int // The one being copied.
}

// Import copies every key that the cluster lacks, and prints those it skips.
func Import(ctx context.Context, from Source, to admin.Target) error {
	progress := terminal.NewProgress()
	client, err := admin.Connect(ctx, to, progress)
	if err != nil {
		return err
	}
	defer client.Close()
	r, err := from.dial(ctx)
	if err != nil {
		return err
	}
	defer r.sock.Close()
	defer context.AfterFunc(ctx, func() { r.sock.Close() })()

	databases, total := from.databases(r)
	if r.err != nil {
		return from.failure(r.err)
	}
	report := &report{progress: progress, counts: map[outcome]int{}, total: total}
	im := &importer{redis: r, report: report, target: &target{ctx: ctx, client: client, run: rand.Text()}}
	for _, im.db = range databases {
		if err = im.copyDatabase(); err != nil {
			break
		}
	}
	report.summarise()

	switch changed := report.counts[keyChanged]; {
	case err == nil && changed > 0:
		return fmt.Errorf("%s kept changing; stop the writers and import again", terminal.Keys(changed))
	case err == nil:
		return nil
	case ctx.Err() != nil:
		err = admin.ErrInterrupted
	case r.err != nil:
		err = from.failure(r.err)
	default:
		err = fmt.Errorf("writing to the cluster: %w", client.Explain(err))
	}
	return fmt.Errorf("%w; import again to copy the rest", err)
}

func (im *importer) copyDatabase() error {
	im.redis.send("SELECT", strconv.Itoa(im.db))
	im.redis.status()
	for cursor := "0"; ; {
		var names []string
		cursor, names = im.scan(cursor)
		if err := im.copyKeys(im.classify(names)); err != nil {
			return err
		}
		im.report.showProgress()
		if cursor == "0" || im.redis.err != nil {
			return im.redis.err
		}
	}
}

// scan returns the next cursor, and the keys that have a place in the cluster.
func (im *importer) scan(cursor string) (next string, names []string) {
	r := im.redis
	r.send("SCAN", cursor, "COUNT", scanCount)
	r.array()
	next, _ = r.bulk(r.line(), pieceBytes)
	for n := r.array(); n > 0; n-- {
		switch name, whole := r.bulk(r.line(), pieceBytes); {
		case r.err != nil:
			return "", nil
		case im.db >= fsm.Databases:
			im.report.add(im.db, name, keyHighDatabase)
		case !whole:
			im.report.add(im.db, name, keyLongName)
		default:
			names = append(names, name)
		}
	}
	return next, names
}

func (im *importer) copyKeys(keys []*sourceKey) error {
	var group, large []*sourceKey
	size := int64(0)
	for i, k := range keys {
		if k.estimate > smallKeyBytes {
			large = append(large, k)
		} else {
			group, size = append(group, k), size+k.estimate
		}
		if size >= groupBytes || i == len(keys)-1 {
			rest, err := im.copySmall(group)
			if err != nil {
				return err
			}
			group, large, size = nil, append(large, rest...), 0
		}
	}
	for _, k := range large {
		if err := im.copyLarge(k); err != nil {
			return err
		}
	}
	return nil
}
