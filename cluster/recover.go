package cluster

import (
	"crypto/rand"
	"encoding/hex"
	"errors"
	"time"

	"github.com/raftlist/raftlist/internal/consensus"
	"github.com/raftlist/raftlist/internal/membership"
	"github.com/raftlist/raftlist/internal/store"
	"github.com/raftlist/raftlist/transport"
)

// Survivor describes a data directory, so that the most recent of several can
// be chosen: the one with the highest term, and then the highest index.
type Survivor struct {
	ID          string
	Term, Index uint64
	// Written is when its last entry was made, if that is known.
	Written time.Time
}

// Recover makes the stopped node in dir the only member of a new cluster, which
// holds everything in its log, committed or not. It changes nothing unless
// approve returns nil.
func Recover(dir string, approve func(Survivor) error) (err error) {
	id, err := store.Owner(dir)
	if err != nil {
		return err
	}
	s, err := store.Open(store.Options{Dir: dir, ID: id, Fatal: func(error) {}})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.Close()) }()

	last, written, err := consensus.LastEntry(s)
	if err != nil {
		return err
	}
	if last.Index == 0 {
		return errors.New(dir + " holds no log and no snapshot, so there is nothing to recover")
	}
	if err := approve(Survivor{ID: id, Term: last.Term, Index: last.Index, Written: written}); err != nil {
		return err
	}

	// The new ID comes first. It shuts out the old members, should they return
	// with other entries at the indexes that we are about to use.
	var cluster [8]byte
	_, _ = rand.Read(cluster[:])
	if err := s.SetCluster(hex.EncodeToString(cluster[:]), nil); err != nil {
		return err
	}
	self := consensus.MemberName(id, s.Identity().Incarnation)
	return consensus.MakeSoleVoter(s, transport.Address{Member: self, HostPort: membership.UnknownAddress})
}
