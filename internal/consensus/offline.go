package consensus

import (
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/internal/store"
	"github.com/raftlist/raftlist/transport"
)

// FoundingTerm is the term of a cluster's first entry. It never has a leader.
const FoundingTerm = 1

// LastEntry describes the end of a store that no Raft is running on. The time
// is zero if a snapshot has replaced that entry.
func LastEntry(s *store.Store) (end LogEnd, appended time.Time, err error) {
	last, err := offlineLog(s).end()
	return LogEnd{last.Term, last.Index}, last.AppendedAt, err
}

// BootstrapStore is [Raft.Bootstrap] for a store that no Raft is running on.
func BootstrapStore(s *store.Store, founders []string) error {
	return s.Log().StoreLog(&raft.Log{
		Index: 1, Term: FoundingTerm, Type: raft.LogConfiguration, Data: raft.EncodeConfiguration(votersConfiguration(founders)),
	})
}

// MakeSoleVoter appends a configuration of one to a store that no Raft is
// running on. At its next start that member elects itself and commits its whole log.
func MakeSoleVoter(s *store.Store, self transport.Address) error {
	end, appended, err := LastEntry(s)
	if err != nil {
		return err
	}
	return offlineLog(s).StoreLog(&raft.Log{
		Index: end.Index + 1, Term: end.Term, Type: raft.LogConfiguration, AppendedAt: appended,
		Data: raft.EncodeConfiguration(votersConfiguration([]string{self.String()})),
	})
}

func offlineLog(s *store.Store) *raftLog {
	direct := &disk{around: func(write func() error) error { return write() }}
	return newRaftLog(s, direct, func() bool { return false })
}
