package consensus

import (
	"slices"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/internal/store"
	"github.com/raftlist/raftlist/internal/wait"
)

// raftLog is the store's log, term and vote as Raft sees it.
type raftLog struct {
	*store.Log
	snapshots *store.Snapshots
	disk      *disk

	grown   wait.Signal
	overlap overlap
	// needsFollowers reports whether this node leads, and is no majority by itself.
	needsFollowers func() bool
}

func newRaftLog(s *store.Store, d *disk, needsFollowers func() bool) *raftLog {
	l := &raftLog{Log: s.Log(), snapshots: s.Snapshots(), disk: d, needsFollowers: needsFollowers}
	l.overlap.write = l.write
	return l
}

func (l *raftLog) GetLog(index uint64, out *raft.Log) error {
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
	return l.Log.DeleteRange(from, to)
}

func (l *raftLog) StoreLog(entry *raft.Log) error { return l.StoreLogs([]*raft.Log{entry}) }

// StoreLogs overlaps only commands. A change of members could leave the leader
// a majority by itself.
func (l *raftLog) StoreLogs(entries []*raft.Log) error {
	defer l.grown.Raise()
	if l.needsFollowers() && !slices.ContainsFunc(entries, func(e *raft.Log) bool { return e.Type != raft.LogCommand }) {
		return l.overlap.add(entries)
	}
	if err := l.overlap.flush(); err != nil {
		return err
	}
	return l.write(entries)
}

// write starts a log that a snapshot has emptied with a stand-in for the
// snapshot's last entry. If the leader repeats its first append, because the
// reply was lost, Raft looks that entry up. Without it, Raft would install the
// snapshot again and delete entries that it goes on believing it has.
//
// The stand-in is never replicated: that would take the entry before it.
func (l *raftLog) write(entries []*raft.Log) error {
	if last, _ := l.Log.LastIndex(); last == 0 && len(entries) > 0 {
		standIn, err := l.end()
		if err != nil {
			return err
		}
		if standIn.Index != 0 && standIn.Index == entries[0].Index-1 {
			entries = append([]*raft.Log{&standIn}, entries...)
		}
	}
	return l.disk.write(func() error { return l.Log.StoreLogs(entries) })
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
