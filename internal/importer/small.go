package importer

import (
	"strconv"
	"strings"
	"time"
)

const (
	// A key is small if Redis reckons it at no more than smallKeyBytes bytes.
	smallKeyBytes = pieceBytes / 4

	// smallList is the most elements that are asked for unseen.
	smallList = 4096
)

// A sourceKey is a list or a string in Redis, and what has been read of it.
type sourceKey struct {
	name     string
	list     bool
	estimate int64 // Of its size in Redis's memory.

	values []string // A piece of a list, or of a string as one value.
	size   int      // About what they take in a request.

	ttlMs  int64 // As PTTL answered at readAt.
	readAt time.Time
}

const noTTL, noKey = -1, -2 // Replies to PTTL.

func (k *sourceKey) readTTL(r *redisConn) { k.ttlMs, k.readAt = r.integer(), time.Now() }

func (k *sourceKey) add(value string) {
	const framing = 16
	k.values, k.size = append(k.values, value), k.size+len(value)+framing
}

func (k *sourceKey) drop() { k.values, k.size = nil, 0 }

// askRange asks for count elements or bytes.
func (k *sourceKey) askRange(r *redisConn, first, count int64) {
	command := "GETRANGE"
	if k.list {
		command = "LRANGE"
	}
	r.send(command, k.name, strconv.FormatInt(first, 10), strconv.FormatInt(first+count-1, 10))
}

// classify returns the lists and strings among names, and reports the rest.
func (im *importer) classify(names []string) (keys []*sourceKey) {
	r := im.redis
	for _, name := range names {
		r.send("TYPE", name)
		r.send("MEMORY", "USAGE", name)
	}
	for _, name := range names {
		kind, estimate := r.status(), int64(smallKeyBytes/16) // Some servers refuse MEMORY.
		if usage := r.line(); strings.HasPrefix(usage, ":") {
			estimate = r.number(":", usage)
		}
		switch {
		case r.err != nil:
			return nil
		case kind == "list" || kind == "string":
			keys = append(keys, &sourceKey{name: name, list: kind == "list", estimate: estimate})
		case kind == "none":
			im.report.add(im.db, name, keyGone)
		default:
			im.report.add(im.db, name, keyOfType(kind))
		}
	}
	return keys
}

// copySmall reads each key in one atomic step, so it does not matter how busy it
// is. It returns those that proved too large for that.
func (im *importer) copySmall(keys []*sourceKey) (large []*sourceKey, err error) {
	r := im.redis
	for _, k := range keys {
		r.send("MULTI")
		r.send("PTTL", k.name)
		if k.list {
			k.askRange(r, 0, smallList+1)
		} else {
			k.askRange(r, 0, pieceBytes+1)
		}
		r.send("EXEC")
	}
	var ready []*sourceKey
	size := 0
	for _, k := range keys {
		switch whole := k.readSmall(r); {
		case r.err != nil:
			return nil, r.err
		case k.ttlMs == noKey:
			im.report.add(im.db, k.name, keyGone)
		case !whole:
			k.drop()
			large = append(large, k)
		default:
			ready, size = append(ready, k), size+k.size+len(k.name)
		}
		if size >= pieceBytes {
			if err := im.storeSmall(ready); err != nil {
				return nil, err
			}
			ready, size = nil, 0
		}
	}
	return large, im.storeSmall(ready)
}

// readSmall reports whether it got the whole value.
func (k *sourceKey) readSmall(r *redisConn) bool {
	r.begin(2)
	k.readTTL(r)
	line := r.line()
	if isWrongType(line) {
		return false
	}
	if !k.list {
		value, whole := r.bulk(line, pieceBytes)
		k.add(value)
		return whole
	}
	count := r.number("*", line)
	whole := count <= smallList
	for ; count > 0 && r.err == nil; count-- {
		element, fits := r.bulk(r.line(), pieceBytes-k.size)
		k.add(element)
		whole = whole && fits
	}
	return whole
}

func (im *importer) storeSmall(keys []*sourceKey) error {
	outcomes, err := im.target.store(im.db, im.target.newName(), keys)
	for i, o := range outcomes {
		im.report.add(im.db, keys[i].name, o)
		keys[i].drop()
	}
	im.report.showProgress()
	return err
}
