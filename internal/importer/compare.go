package importer

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strconv"

	"github.com/redis/go-redis/v9"

	"github.com/raftlist/raftlist/internal/admin"
)

// expirySlackMs is how far apart two equal times to live may be. An import copies
// the time left, so the cluster's deadline is later by as long as the write took.
const expirySlackMs = 10_000

// A comparer asks the cluster for the very items that Redis gave. If it has them
// all and no more, the values are equal, in whatever order each side keeps them.
type comparer struct {
	target *target
	// pieceDiffers is about the large value under way.
	pieceDiffers bool
}

func (c *comparer) takeWhole(keys []*sourceKey) ([]outcome, error) {
	var requests []admin.Request
	ends := make([]int, len(keys))
	for i, k := range keys {
		requests = append(append(requests, pieceRequest(k)), headRequests(k)...)
		ends[i] = len(requests)
	}
	replies, err := c.target.read(keys[0].db, requests...)
	if err != nil {
		return nil, err
	}
	outcomes, start := make([]outcome, len(keys)), 0
	for i, k := range keys {
		outcomes[i], start = judge(k, replies[start+1:ends[i]], samePiece(k, replies[start])), ends[i]
	}
	return outcomes, nil
}

func (c *comparer) begin(*sourceKey) (outcome, error) {
	c.pieceDiffers = false
	return "", nil
}

func (c *comparer) takePiece(k *sourceKey) error {
	if c.pieceDiffers {
		return nil
	}
	replies, err := c.target.read(k.db, pieceRequest(k))
	c.pieceDiffers = err != nil || !samePiece(k, replies[0])
	return err
}

func (c *comparer) end(k *sourceKey) (outcome, error) {
	replies, err := c.target.read(k.db, headRequests(k)...)
	if err != nil {
		return "", err
	}
	return judge(k, replies, !c.pieceDiffers), nil
}

func (*comparer) abandon(*sourceKey) error { return nil }

func headRequests(k *sourceKey) []admin.Request {
	requests := []admin.Request{{"TYPE", k.name}, {"PTTL", k.name}, {k.kind.measure, k.name}}
	if k.kind == streamKind {
		requests = append(requests, admin.Request{"XINFO", "STREAM", k.name})
	}
	return requests
}

// judge takes the replies to headRequests.
func judge(k *sourceKey, head []*redis.Cmd, sameItems bool) outcome {
	typeName, _ := head[0].Text()
	ttlMs, _ := head[1].Int64()
	expires := k.ttlMs != noTTL
	switch {
	case ttlMs == noKey && expires && k.ttlLeftMs() <= expirySlackMs:
		return keyGone
	case typeName == "none":
		return keyMissing
	case typeName != k.kind.name:
		return keyOtherType
	case !sameItems || head[2].Val() != k.length:
		return keyOtherValue
	case k.kind == streamKind && !sameStreamInfo(k.stream, head[3]):
		return keyOtherCounters
	case expires != (ttlMs != noTTL), expires && max(ttlMs-k.ttlLeftMs(), k.ttlLeftMs()-ttlMs) > expirySlackMs:
		return keyOtherExpiry
	}
	return k.done()
}

func sameStreamInfo(want streamInfo, reply *redis.Cmd) bool {
	fields := map[string]string{}
	for values, _ := reply.Slice(); len(values) >= 2; values = values[2:] {
		fields[fmt.Sprint(values[0])] = fmt.Sprint(values[1])
	}
	got := streamInfoIn(fields)
	return got.lastID == want.lastID &&
		got.entriesAdded == cmp.Or(want.entriesAdded, got.entriesAdded) && got.maxDeletedID == cmp.Or(want.maxDeletedID, got.maxDeletedID)
}

// pieceRequest asks for what should match the piece of k.
func pieceRequest(k *sourceKey) admin.Request {
	var r admin.Request
	switch {
	case k.read == k.offset: // Its length says all.
		return admin.Request{"EXISTS", k.name}
	case k.kind == streamKind:
		return admin.Request{"XRANGE", k.name, k.items[0][0], "+", "COUNT", len(k.items)}
	case k.kind == hashKind:
		r = admin.Request{"HMGET", k.name}
	case k.kind == setKind:
		r = admin.Request{"SMISMEMBER", k.name}
	case k.kind == zsetKind:
		r = admin.Request{"ZMSCORE", k.name}
	default:
		return admin.Request{k.kind.read, k.name, k.offset, k.read - 1}
	}
	for _, item := range k.items {
		r = append(r, item[0])
	}
	return r
}

// samePiece takes the reply to pieceRequest.
func samePiece(k *sourceKey, reply *redis.Cmd) bool {
	if k.read == k.offset {
		return true
	}
	if k.kind == stringKind {
		return reply.Val() == k.items[0][0]
	}
	values, _ := reply.Slice()
	return slices.EqualFunc(k.items, values, func(item []string, got any) bool {
		switch k.kind {
		case setKind:
			return got == int64(1)
		case zsetKind:
			return sameScore(item[1], fmt.Sprint(got))
		case streamKind:
			var words []any
			for _, word := range item[1:] {
				words = append(words, word)
			}
			return reflect.DeepEqual(got, []any{item[0], words})
		}
		return got == item[len(item)-1]
	})
}

// sameScore compares numbers, since releases of Redis print one double differently.
func sameScore(a, b string) bool {
	x, errA := strconv.ParseFloat(a, 64)
	y, errB := strconv.ParseFloat(b, 64)
	return errA == nil && errB == nil && x == y
}
