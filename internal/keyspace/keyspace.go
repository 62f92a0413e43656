// Package keyspace holds the data that commands work on: databases of keys, their
// expiry, the clients that wait for them, what WATCH compares, and the little
// state that belongs to no database. It knows values only as [value.Value].
//
// It is copy-on-write, so a [View] costs nothing up front. A keyspace is not safe
// for concurrent use, but its views are.
package keyspace

import (
	"github.com/raftlist/raftlist/internal/channels"
	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/failures"
	"github.com/raftlist/raftlist/internal/value"
)

// Databases is the number of databases that SELECT can choose from.
const Databases = 16

// A Keyspace is all the data, and the clients waiting for more.
type Keyspace struct {
	types   typeTable
	codec   codec.Memory // For packing and unpacking.
	version int

	dbs       [Databases]DB
	memos     memos
	scripts   scripts
	lastJobID uint64
	channels  *channels.Registry
	upload    Upload
	queues    queueRecords

	onceWaiters waitQueues // By the id that ONCE gave them.
	// signalled holds the wait queues that have had something to give since waiters were last served.
	signalled     []*waitQueue
	servingPaused bool

	generation uint64 // That of a new object.
	unshared   uint64 // Objects of an earlier generation are shared with a View.
	writable   uint64 // Those of an earlier one are shared with a View or a checkpoint.
	undo       undoLog

	revision   uint64 // Of the latest change.
	tombstones [TombstoneCount]tombstone

	onDelete func(db int, key []byte, v value.Value) // May be nil, and is not state.

	// These describe the batch being executed, and are not state.
	nowMs       int64
	readOnly    bool   // The batch is not in the log, so nothing may change.
	expirations uint64 // How many of the revisions were the expiry of a key.
	foundDue    bool   // A read-only batch met something that only the log may remove.
}

// New returns an empty keyspace of version 1, for values of these types.
func New(types []*value.Type) *Keyspace {
	ks := &Keyspace{types: types, version: 1, memos: newMemos(), scripts: newScripts(), onceWaiters: waitQueues{}}
	ks.queues.failures = failures.NewLog(Databases)
	ks.channels = channels.New()
	for i := range ks.dbs {
		ks.dbs[i] = DB{owner: ks, number: i, contents: newContents(), waiters: waitQueues{}}
	}
	return ks
}

// Version returns the active version, which decides what may be stored.
func (ks *Keyspace) Version() int { return ks.version }

// RaiseVersion makes a version active, unless a later one is.
func (ks *Keyspace) RaiseVersion(version int) { ks.version = max(ks.version, version) }

// Begin sets the time for the commands that follow, and whether they run outside
// the log. The objects that earlier commands were given may no longer be used.
func (ks *Keyspace) Begin(nowMs int64, readOnly bool) {
	ks.nowMs, ks.readOnly = nowMs, readOnly
	ks.packIdle(keptRecent)
}

// FoundDue reports whether, since its last call, a command outside the log has
// met something whose time has passed. That command's reply must be discarded.
func (ks *Keyspace) FoundDue() bool {
	found := ks.foundDue
	ks.foundDue = false
	return found
}

// Channels returns the state of pub/sub.
func (ks *Keyspace) Channels() *channels.Registry { return ks.channels }

// DB returns a database, counting from 0.
func (ks *Keyspace) DB(number int) *DB { return &ks.dbs[number] }

// Size returns what the data counts toward the memory limit.
func (ks *Keyspace) Size() int64 {
	return ks.keysSize() + ks.memos.size + ks.scripts.size + ks.queues.failures.Size() + ks.UploadSize()
}

func (ks *Keyspace) keysSize() (size int64) {
	for i := range ks.dbs {
		size += ks.dbs[i].size
	}
	return size
}

// Empty reports whether no database has a key.
func (ks *Keyspace) Empty() bool {
	for i := range ks.dbs {
		if ks.dbs[i].Len() > 0 {
			return false
		}
	}
	return true
}

// Jobs counts the elements of all lists.
func (ks *Keyspace) Jobs() (jobs value.Jobs) {
	for i := range ks.dbs {
		addJobs(&jobs, ks.dbs[i].jobs, 1)
	}
	return jobs
}

// NextJobID follows the clock where it can. So a receipt is not given out again
// even by a cluster that was rebuilt from a backup, or from one surviving node.
func (ks *Keyspace) NextJobID() uint64 {
	ks.lastJobID = max(ks.lastJobID+1, uint64(max(ks.nowMs, 0))*1000)
	return ks.lastJobID
}
