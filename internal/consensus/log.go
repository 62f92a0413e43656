package consensus

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/internal/store"
	"github.com/raftlist/raftlist/internal/wait"
)

// raftLog is the store's log, term and vote as Raft sees them.
type raftLog struct {
	*store.Log
	snapshots *store.Snapshots
	disk      *disk
	// maxWriteBytes bounds one transaction, unless that has a single entry.
	maxWriteBytes int

	grown     wait.Signal
	appending atomic.Bool // entries are being written
	overlap   overlap
	// needsFollowers reports whether this node leads, and is no majority by itself.
	needsFollowers func() bool
	// raisesVersion reports whether entries are later than the directory's version.
	raisesVersion func([]*raft.Log) bool
	// beforeWrite readies the directory for entries. It may be nil.
	beforeWrite func([]*raft.Log) error
	// conflictAt, unless zero, is an index at which the log seems to have an
	// entry of no term. See [inbox.moveLogEnd].
	conflictAt atomic.Uint64
	// voteTerm is that of the vote being stored. Only Raft's main goroutine uses it.
	voteTerm uint64
}

func newRaftLog(s *store.Store, d *disk, needsFollowers func() bool) *raftLog {
	l := &raftLog{Log: s.Log(), snapshots: s.Snapshots(), disk: d, maxWriteBytes: math.MaxInt, needsFollowers: needsFollowers}
	l.overlap.write = l.write
	return l
}

func (l *raftLog) GetLog(index uint64, out *raft.Log) error {
	if index != 0 && index == l.conflictAt.Load() {
		*out = raft.Log{Index: index, Type: raft.LogNoop}
		return nil
	}
	if entry := l.overlap.find(index); entry != nil {
		*out = *entry
		return nil
	}
	return l.Log.GetLog(index, out)
}

func (l *raftLog) LastIndex() (uint64, error) {
	if index := l.overlap.lastIndex(); index != 0 {
		return index, nil
	}
	return l.Log.LastIndex()
}

func (l *raftLog) DeleteRange(from, to uint64) error {
	if err := l.overlap.flush(); err != nil {
		return err
	}
	return l.disk.around(func() error { return l.Log.DeleteRange(from, to) })
}

func (l *raftLog) StoreLog(entry *raft.Log) error { return l.StoreLogs([]*raft.Log{entry}) }

// StoreLogs overlaps only commands. A change of members could leave the leader
// a majority by itself. Raising the version opens files, so it can fail without
// stopping the node, and an overlapped write that has failed is never made up for.
func (l *raftLog) StoreLogs(entries []*raft.Log) error {
	defer l.grown.Raise()
	onlyCommands := !slices.ContainsFunc(entries, func(e *raft.Log) bool { return e.Type != raft.LogCommand })
	if l.needsFollowers() && onlyCommands && !l.raisesVersion(entries) {
		return l.overlap.add(entries)
	}
	if err := l.overlap.flush(); err != nil {
		return err
	}
	return l.write(entries)
}

func (l *raftLog) write(entries []*raft.Log) error {
	l.appending.Store(true)
	defer l.appending.Store(false)
	if l.beforeWrite != nil {
		if err := l.beforeWrite(entries); err != nil {
			return err
		}
	}
	for len(entries) > 0 {
		n := firstWrite(entries, l.maxWriteBytes)
		if err := l.disk.write(func() error { return l.Log.StoreLogs(entries[:n]) }); err != nil {
			return err
		}
		entries = entries[n:]
	}
	return nil
}

// Raft stores a vote in two writes: its term, and then its candidate. A crash
// between them would give that term's vote to the candidate of an earlier one, to
// whom Raft would then repeat it without comparing logs. So the term is written
// last. A candidate beside an earlier term is harmless, since that term is over.
const (
	voteTermKey      = "LastVoteTerm"
	voteCandidateKey = "LastVoteCand"
)

func (l *raftLog) Set(key, value []byte) error {
	err := l.disk.write(func() error { return l.Log.Set(key, value) })
	if err != nil || string(key) != voteCandidateKey {
		return err
	}
	return l.disk.write(func() error { return l.Log.SetUint64([]byte(voteTermKey), l.voteTerm) })
}

func (l *raftLog) SetUint64(key []byte, value uint64) error {
	if string(key) == voteTermKey {
		l.voteTerm = value
		return nil
	}
	return l.disk.write(func() error { return l.Log.SetUint64(key, value) })
}

// end returns the last entry, or else a stand-in for the snapshot's, or else zeros.
func (l *raftLog) end() (last raft.Log, err error) {
	index, err := l.LastIndex()
	if err != nil {
		return last, err
	}
	if index != 0 {
		err = l.GetLog(index, &last)
		return last, err
	}
	newest, err := l.snapshots.List()
	if len(newest) > 0 {
		last = raft.Log{Index: newest[0].Index, Term: newest[0].Term, Type: raft.LogNoop}
	}
	return last, err
}

// covers reports whether the snapshot or the log has a committed entry, and so all before it.
func (l *raftLog) covers(committed LogEnd) bool {
	if snapshot, _, _ := l.snapshots.Latest(); committed.Index <= snapshot {
		return true
	}
	var entry raft.Log
	return l.GetLog(committed.Index, &entry) == nil && entry.Term == committed.Term
}
