package importer

import (
	"cmp"
	"fmt"
	"strconv"
	"time"
)

// wordOverhead is about what framing adds to a word in a request.
const wordOverhead = 16

const noTTL, noKey = -1, -2 // Replies to PTTL.

// A sourceKey is a key in Redis, and how far one reading of it has come.
//
// A reading is a head, pages and a tail. The head watches the key, and the tail
// is an empty transaction, which tells whether all that came between belongs to
// one moment. Lengths and ends could not, in a list that is rotated or edited.
// The reads themselves stay outside MULTI, where a Redis at its maxmemory
// would refuse them.
type sourceKey struct {
	db       int
	name     string
	kind     *kind
	estimate int64 // Of its size in Redis's memory.
	reading
}

type reading struct {
	ttlMs  int64 // As PTTL answered at readAt.
	readAt time.Time
	length int64 // In items, or for a string in bytes.
	stream streamInfo

	cursor string // Of a scan, or the ID at which a stream goes on. Empty at first.
	read   int64  // In the unit of length.

	// The piece is what has been read but not handed on.
	items  [][]string
	size   int   // About what they take in a request.
	offset int64 // What read was before them.
}

// askHead begins a reading.
func (k *sourceKey) askHead(r *redisConn) {
	k.reading = reading{}
	r.send("WATCH", k.name)
	r.send("PTTL", k.name)
	r.send(k.kind.measure, k.name)
	if k.kind == streamKind {
		r.send("XINFO", "STREAM", k.name)
	}
}

// readHead returns false if the key no longer holds a value of its kind.
func (k *sourceKey) readHead(r *redisConn) (sameKind bool) {
	r.status()
	k.ttlMs, k.readAt = r.integer(), time.Now()
	if sameKind = !r.refused("WRONGTYPE"); sameKind {
		k.length = r.integer()
	}
	if k.kind == streamKind && !r.refused("WRONGTYPE", "ERR no such key") {
		k.stream = streamInfoIn(r.fields())
	}
	return sameKind && (k.length > 0 || k.kind == stringKind || k.kind == streamKind)
}

// askPage asks for about count more items. A string always comes in whole pieces.
func (k *sourceKey) askPage(r *redisConn, count int64) {
	if k.kind == stringKind {
		count = pieceBytes
	}
	first, last := strconv.FormatInt(k.read, 10), strconv.FormatInt(k.read+count-1, 10)
	switch {
	case k.kind.scanned:
		r.send(k.kind.read, k.name, cmp.Or(k.cursor, "0"), "COUNT", strconv.FormatInt(count, 10))
	case k.kind == streamKind:
		r.send(k.kind.read, k.name, cmp.Or(k.cursor, "-"), "+", "COUNT", strconv.FormatInt(count, 10))
	case k.kind == zsetKind:
		r.send(k.kind.read, k.name, first, last, "WITHSCORES")
	default:
		r.send(k.kind.read, k.name, first, last)
	}
}

// openPage returns how many items follow, or -1 if the key has changed its type.
func (k *sourceKey) openPage(r *redisConn) int64 {
	switch {
	case r.refused("WRONGTYPE"):
		return -1
	case k.kind == stringKind:
		return 1
	case k.kind.scanned:
		r.array()
		k.cursor = r.scalar()
	}
	return r.array() / max(k.kind.words, 1)
}

// readItem returns nil if the item takes more than room bytes.
func (k *sourceKey) readItem(r *redisConn, room int) (item []string) {
	fits := true
	readWords := func(n int64) {
		for ; n > 0 && r.err == nil; n-- {
			word, whole := r.bulk(r.line(), room)
			if fits, room = fits && whole && room >= 0, room-len(word)-wordOverhead; fits {
				item = append(item, word)
			}
		}
	}
	if k.kind == streamKind {
		r.array()
		readWords(1)
		readWords(r.array())
	} else {
		readWords(k.kind.words)
	}
	if !fits || r.err != nil {
		return nil
	}
	return item
}

// add puts an item in the piece.
func (k *sourceKey) add(item []string) {
	k.items, k.size = append(k.items, item), k.size+sizeOf(item)
	switch k.kind {
	case stringKind:
		k.read += int64(len(item[0]))
	case streamKind:
		k.read, k.cursor = k.read+1, idAfter(item[0])
	default:
		k.read++
	}
}

func sizeOf(item []string) (size int) {
	for _, word := range item {
		size += len(word) + wordOverhead
	}
	return size
}

// idAfter stands in for an exclusive range, which Redis has only since 6.2.
func idAfter(id string) string {
	var ms, seq uint64
	_, _ = fmt.Sscanf(id, "%d-%d", &ms, &seq) // The cluster refuses an ID that is malformed.
	if seq++; seq == 0 {
		ms++
	}
	return fmt.Sprintf("%d-%d", ms, seq)
}

// dropPiece follows the handing on of a piece.
func (k *sourceKey) dropPiece() { k.items, k.size, k.offset = nil, 0, k.read }

// exhausted reports whether there is no further page to ask for.
func (k *sourceKey) exhausted() bool {
	if k.kind.scanned {
		return k.cursor == "0"
	}
	return k.read >= k.length
}

func askTail(r *redisConn) {
	r.send("MULTI")
	r.send("EXEC")
}

// readTail reports whether the key has stayed the same since the head.
func readTail(r *redisConn) bool {
	r.status()
	return r.array() == 0
}

// ttlLeftMs is for a key that expires. Time left, unlike a deadline, means the
// same whatever the two clocks say.
func (k *sourceKey) ttlLeftMs() int64 { return max(1, k.ttlMs-time.Since(k.readAt).Milliseconds()) }

// done is the outcome of a key whose value has arrived, or is equal.
func (k *sourceKey) done() outcome {
	if k.stream.hasGroups {
		return keyWithoutGroups
	}
	return keyDone
}
