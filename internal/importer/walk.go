package importer

import (
	"strings"

	"github.com/raftlist/raftlist/fsm"
)

const (
	// pieceBytes is about the most that one request to the cluster carries.
	pieceBytes = 1 << 20

	// groupBytes is about the most that Redis is asked for at once.
	groupBytes = 4 * pieceBytes

	// pageItems is the most items that are asked for unseen.
	pageItems = 4096

	// A key is small if Redis reckons it at no more than smallKeyBytes bytes.
	smallKeyBytes = pieceBytes / 4

	// attempts is how often a key that changes is read in each of the two ways.
	attempts = 3

	scanCount = "1000"
)

// A destination takes the keys that a walk reads. Small ones come whole, and
// several at a time. A large one comes alone: begin, its pieces, and then end or,
// if it has changed meanwhile, abandon.
type destination interface {
	takeWhole(keys []*sourceKey) ([]outcome, error)

	// begin returns an outcome if the key need not be read, and otherwise "".
	begin(k *sourceKey) (outcome, error)
	takePiece(k *sourceKey) error
	end(k *sourceKey) (outcome, error)
	abandon(k *sourceKey) error
}

// A walk reads every key of one server.
type walk struct {
	redis  *redisConn
	target *target
	to     destination
	report *report
}

func (w *walk) databases(numbers []int) error {
	for _, db := range numbers {
		w.redis.use(db)
		for cursor, more := "0", true; more; more = cursor != "0" && w.redis.err == nil {
			var names []string
			cursor, names = w.scan(cursor)
			keys, err := w.classify(names)
			if err == nil {
				err = w.readKeys(keys)
			}
			if err != nil {
				return err
			}
			w.report.showProgress()
		}
	}
	return w.redis.err
}

// scan returns the next cursor, and the keys that have a place in the cluster.
func (w *walk) scan(cursor string) (next string, names []string) {
	r := w.redis
	r.send("SCAN", cursor, "COUNT", scanCount)
	r.array()
	next = r.scalar()
	for n := r.array(); n > 0; n-- {
		switch name, whole := r.bulk(r.line(), pieceBytes); {
		case r.err != nil:
			return "", nil
		case r.db >= fsm.Databases:
			w.report.add(r.db, name, keyHighDatabase)
		case !whole:
			w.report.add(r.db, name, keyLongName)
		default:
			names = append(names, name)
		}
	}
	return next, names
}

// classify returns the keys among names that the cluster can hold, and reports the rest.
func (w *walk) classify(names []string) (keys []*sourceKey, err error) {
	r := w.redis
	for _, name := range names {
		r.send("TYPE", name)
		r.send("MEMORY", "USAGE", name)
	}
	for _, name := range names {
		typeName, k := r.status(), &sourceKey{db: r.db, name: name, estimate: smallKeyBytes / 16} // Some servers refuse MEMORY.
		if usage := r.line(); strings.HasPrefix(usage, ":") {
			k.estimate = r.number(":", usage)
		}
		if r.err != nil {
			return nil, r.err
		}
		switch o, err := w.setKind(k, typeName); {
		case err != nil:
			return nil, err
		case o != "":
			w.report.add(k.db, name, o)
		default:
			keys = append(keys, k)
		}
	}
	return keys, nil
}

// setKind returns an outcome if a key of this type is not to be read, and otherwise "".
func (w *walk) setKind(k *sourceKey, typeName string) (outcome, error) {
	switch k.kind = kindNamed(typeName); {
	case typeName == "none":
		return keyGone, nil
	case k.kind == nil:
		return keyOfType(typeName), nil
	}
	if supported, err := w.target.supports(k.kind); !supported {
		return keyNeedsUpgrade, err
	}
	return "", nil
}

func (w *walk) readKeys(keys []*sourceKey) error {
	var group, large []*sourceKey
	size := int64(0)
	for i, k := range keys {
		if k.estimate > smallKeyBytes {
			large = append(large, k)
		} else {
			group, size = append(group, k), size+k.estimate
		}
		if size >= groupBytes || i == len(keys)-1 {
			rest, err := w.readSmall(group)
			if err != nil {
				return err
			}
			group, large, size = nil, append(large, rest...), 0
		}
	}
	for _, k := range large {
		if err := w.readLarge(k); err != nil {
			return err
		}
	}
	return nil
}
