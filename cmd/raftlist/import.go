package main

import (
	"context"
	"crypto/rand"
	"fmt"
	"strconv"

	"github.com/raftlist/raftlist/fsm"
)

const (
	// importPiece is about the most that one request to the cluster carries.
	importPiece = 1 << 20

	// importGroup is about the most that Redis is asked for at once.
	importGroup = 4 * importPiece

	scanCount = "1000"
)

type importCommand struct {
	nodeFlags
	sourceFlags `group:"Source:"`
	URL         string `arg:"" name:"url" help:"redis://[[USER]:PASSWORD@]HOST[:PORT][/DB], or rediss:// for TLS. Without DB, every database."`
}

// An importer copies from Redis, to which it sends only reads, to the cluster.
type importer struct {
	redis  *redisConn
	target *target
	report *importReport
	db     int // The one being copied.
}

func (c *importCommand) Run(ctx context.Context) error {
	from, err := c.parse(c.URL)
	if err != nil {
		return err
	}
	client, err := c.connect(ctx)
	if err != nil {
		return err
	}
	defer client.Close() //nolint:errcheck // Every reply has been read.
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
	report := &importReport{progress: newProgress(), counts: map[outcome]int{}, total: total}
	im := &importer{redis: r, report: report, target: &target{ctx: ctx, client: client, progress: report.progress, run: rand.Text()}}
	for _, im.db = range databases {
		if err = im.copyDatabase(); err != nil {
			break
		}
	}
	report.summarise()

	switch changed := report.counts[keyChanged]; {
	case err == nil && changed > 0:
		return fmt.Errorf("%s kept changing; stop the writers and import again", inKeys(changed))
	case err == nil:
		return nil
	case ctx.Err() != nil:
		err = errInterrupted
	case r.err != nil:
		err = from.failure(r.err)
	default:
		err = fmt.Errorf("writing to the cluster: %w", c.explain(err))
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
	next, _ = r.bulk(r.line(), importPiece)
	for n := r.array(); n > 0; n-- {
		switch name, whole := r.bulk(r.line(), importPiece); {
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
		if k.estimate > smallKey {
			large = append(large, k)
		} else {
			group, size = append(group, k), size+k.estimate
		}
		if size >= importGroup || i == len(keys)-1 {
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
