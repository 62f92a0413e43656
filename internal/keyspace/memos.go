package keyspace

import (
	"bytes"
	"errors"

	"github.com/tidwall/btree"

	"github.com/raftlist/raftlist/internal/codec"
)

// A Memo is the reply to a command that ONCE has run. It never changes, so a
// View may share it.
type Memo struct {
	ID          []byte
	Fingerprint [16]byte // Tells the command, with its database, from any other.
	Reply       []byte   // Empty for a null, which the two protocols spell differently.
	ExpiresAtMs int64
}

const memoOverhead = 176

func (m *Memo) size() int64 { return memoOverhead + int64(len(m.ID)+len(m.Reply)) }

// memos belong to no database, and no flush removes them: the command to be
// remembered may be that flush.
type memos struct {
	byID     *btree.BTreeG[*Memo]
	expiries *deadlines
	size     int64
}

func newMemos() memos {
	byID := func(a, b *Memo) bool { return bytes.Compare(a.ID, b.ID) < 0 }
	return memos{byID: btree.NewBTreeGOptions(byID, btree.Options{NoLocks: true}), expiries: new(deadlines)}
}

// Remember takes over a memo whose id [Keyspace.Recall] has not found.
func (ks *Keyspace) Remember(m *Memo) {
	ks.memos.add(m)
	// A client that resent a blocked command may have two waiters. If the
	// forgotten one was served, the other must not go on waiting.
	ks.signal(ks.onceWaiters[awaitedKey{key: stringOf(m.ID)}])
}

// Recall returns nil if there is no memo, and forgets one that has expired.
func (ks *Keyspace) Recall(id []byte) *Memo { return ks.memos.recall(id, ks.nowMs) }

// MemosSize returns the memos' part of [Keyspace.Size].
func (ks *Keyspace) MemosSize() int64 { return ks.memos.size }

func (ms *memos) add(m *Memo) {
	ms.byID.Set(m)
	ms.expiries.Set(deadline{m.ExpiresAtMs, stringOf(m.ID)})
	ms.size += m.size()
}

func (ms *memos) recall(id []byte, nowMs int64) *Memo {
	m, _ := ms.byID.Get(&Memo{ID: id})
	if m == nil || nowMs <= m.ExpiresAtMs {
		return m
	}
	ms.byID.Delete(m)
	ms.expiries.Delete(deadline{m.ExpiresAtMs, stringOf(m.ID)})
	ms.size -= m.size()
	return nil
}

func (ms *memos) expireSome(limit int, nowMs int64) {
	for range limit {
		if next, ok := ms.expiries.Min(); !ok || ms.recall(bytesOf(next.key), nowMs) != nil {
			return
		}
	}
}

func (m *Memo) encode(e *codec.Encoder) {
	e.Uints(sectionMemo, uint64(m.ExpiresAtMs))
	e.Field(m.ID)
	e.Raw(m.Fingerprint[:])
	e.Field(m.Reply)
}

func (ms *memos) decodeOne(d *codec.Decoder) {
	m := &Memo{ExpiresAtMs: d.Int(), ID: d.Field()}
	d.Append(m.Fingerprint[:0], uint64(len(m.Fingerprint)))
	m.Reply = d.Field()
	if ms.recall(m.ID, 0) != nil {
		d.Fail(errors.New("two remembered replies have one id"))
	}
	ms.add(m)
}
