package importer

import (
	"cmp"
	"crypto/rand"
	"slices"
	"strconv"
	"time"

	"github.com/raftlist/raftlist/internal/admin"
)

const (
	// stagingMs is how long a temporary key and the memos of ONCE outlive their
	// last use. It covers the longest that a request is resent for.
	stagingMs = int64(admin.ResendWindow / time.Millisecond)

	// resentMs is how long ONCE remembers a request that had to be resent: a node
	// that hung may still hold the first copy, and run it whenever it wakes.
	resentMs = int64(7 * 24 * time.Hour / time.Millisecond)
)

// A copier builds each value under a temporary name and then renames it, so
// that it appears whole or not at all.
type copier struct {
	target *target
	stage  string // The temporary key of the large value under way.
}

func tempName() string { return tempPrefix + rand.Text() }

// once makes a request safe to resend, even if consumers have meanwhile emptied
// the list that it made. Its id is made of a temporary name and a number.
func once(temp string, n int64, resent bool, r admin.Request) admin.Request {
	ms := stagingMs
	if resent {
		ms = resentMs
	}
	return slices.Concat(admin.Request{"ONCE", temp + ":" + strconv.FormatInt(n, 10), ms}, r)
}

func (c *copier) takeWhole(keys []*sourceKey) ([]outcome, error) {
	temp, renames := tempName(), make([]int, len(keys))
	results, err := c.target.transact(keys[0].db, func(resent bool) (requests []admin.Request) {
		for i, k := range keys {
			requests = append(append(requests, addRequests(temp, k)...), completeRequests(temp, k)...)
			if k.ttlMs != noTTL {
				requests = append(requests, admin.Request{"PEXPIRE", temp, k.ttlLeftMs()})
			}
			renames[i] = len(requests)
			requests = append(requests, once(temp, int64(i), resent, admin.Request{"RENAMENX", temp, k.name}), admin.Request{"DEL", temp})
		}
		return requests
	})
	if err = cmp.Or(err, firstError(results)); err != nil {
		return nil, err
	}
	outcomes := make([]outcome, len(keys))
	for i, k := range keys {
		if outcomes[i] = k.done(); results[renames[i]] == int64(0) {
			outcomes[i] = keyExists
		}
	}
	return outcomes, nil
}

func (c *copier) begin(k *sourceKey) (outcome, error) {
	c.stage = tempName()
	replies, err := c.target.read(k.db, admin.Request{"EXISTS", k.name})
	if err != nil || replies[0].Val() == int64(0) {
		return "", err
	}
	return keyExists, nil
}

// takePiece needs ONCE only to append. The other types' commands change nothing
// the second time, although XADD calls that an error.
func (c *copier) takePiece(k *sourceKey) error {
	results, err := c.target.transact(k.db, func(resent bool) []admin.Request {
		requests := addRequests(c.stage, k)
		if k.kind == listKind || k.kind == stringKind {
			requests[0] = once(c.stage, k.offset, resent, requests[0])
		}
		return append(requests, admin.Request{"PEXPIRE", c.stage, stagingMs}, admin.Request{k.kind.measure, c.stage})
	})
	switch {
	case err != nil:
		return err
	case k.kind.scanned:
		return firstError(results)
	case results[len(results)-1] != k.read:
		return cmp.Or(firstError(results), errStageLost(k))
	}
	return nil
}

func errStageLost(k *sourceKey) error {
	return unexpectedReply("the unfinished copy of " + quoteKeyName(k.name) + " expired or was changed")
}

func (c *copier) end(k *sourceKey) (outcome, error) {
	results, err := c.target.transact(k.db, func(bool) []admin.Request {
		return append(completeRequests(c.stage, k), admin.Request{"PEXPIRE", c.stage, stagingMs}, admin.Request{k.kind.measure, c.stage})
	})
	if err = cmp.Or(err, firstError(results)); err != nil {
		return "", err
	}
	if results[len(results)-1] != k.length {
		return "", errStageLost(k)
	}

	results, err = c.target.transact(k.db, func(resent bool) []admin.Request {
		expiry := admin.Request{"PERSIST", c.stage}
		if k.ttlMs != noTTL {
			expiry = admin.Request{"PEXPIRE", c.stage, k.ttlLeftMs()}
		}
		// If the name is taken, a resend must still find the stage.
		return []admin.Request{expiry, once(c.stage, -1, resent, admin.Request{"RENAMENX", c.stage, k.name}), {"PEXPIRE", c.stage, stagingMs}}
	})
	switch err = cmp.Or(err, firstError(results)); {
	case err != nil:
		return "", err
	case results[1] == int64(0):
		return keyExists, c.abandon(k)
	}
	return k.done(), nil
}

func (c *copier) abandon(k *sourceKey) error {
	_, err := c.target.transact(k.db, func(bool) []admin.Request { return []admin.Request{{"DEL", c.stage}} })
	return err
}

// addRequests adds the piece of k to the key name. Scores stay Redis's own text,
// which names one double exactly.
func addRequests(name string, k *sourceKey) (requests []admin.Request) {
	for i, item := range k.items {
		if i == 0 || k.kind == streamKind {
			requests = append(requests, admin.Request{k.kind.add, name})
		}
		r := &requests[len(requests)-1]
		if k.kind == zsetKind {
			*r = append(*r, item[1], item[0])
			continue
		}
		for _, word := range item {
			*r = append(*r, word)
		}
	}
	return requests
}

// completeRequests gives a value that has all its items whatever else it has.
func completeRequests(name string, k *sourceKey) (requests []admin.Request) {
	if k.kind != streamKind {
		return nil
	}
	if k.length == 0 { // Only XADD creates a stream.
		requests = []admin.Request{{"DEL", name}, {"XADD", name, "MAXLEN", 0, "0-1", "", ""}}
	}
	setID := admin.Request{"XSETID", name, k.stream.lastID}
	if k.stream.entriesAdded != "" {
		setID = append(setID, "ENTRIESADDED", k.stream.entriesAdded, "MAXDELETEDID", k.stream.maxDeletedID)
	}
	return append(requests, setID)
}
