package consensus

import (
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/internal/budget"
	"github.com/raftlist/raftlist/internal/store"
	"github.com/raftlist/raftlist/transport"
)

// Config describes one member. Every field is required.
type Config struct {
	Self   transport.Address
	Dir    string // of Store, for messages
	Store  *store.Store
	Port   *transport.Port
	Budget *budget.Budget

	ElectionTimeout time.Duration
	SnapshotAfter   int64  // the least log, in bytes, between two snapshots
	RetainEntries   uint64 // kept before the previous snapshot

	// EntryVersion returns the version of an entry that is not empty, and
	// NewestVersion is the latest that this build can apply.
	EntryVersion  func(entry []byte) int
	NewestVersion int

	Logger hclog.Logger
	// Snapshotted is told of each snapshot that this node takes.
	Snapshotted func(took time.Duration)
	// Fatal is told when the node can no longer trust its disk or its log.
	Fatal func(error)
	// AroundWrite runs each write to the disk.
	AroundWrite func(write func() error) error
}

func (c Config) raftConfig() *raft.Config {
	rc := raft.DefaultConfig()
	rc.LocalID = raft.ServerID(c.Self.Member)
	rc.HeartbeatTimeout = c.ElectionTimeout
	rc.ElectionTimeout = c.ElectionTimeout
	rc.LeaderLeaseTimeout = c.ElectionTimeout
	// An idle follower learns of a commit up to twice this late, and a
	// failover waits for that once. So do its writes, while a huge reply fills its link.
	rc.CommitTimeout = 10 * time.Millisecond
	rc.MaxAppendEntries = maxAppendEntries(c.Budget)
	rc.BatchApplyCh = true
	rc.ShutdownOnRemove = false
	rc.NoLegacyTelemetry = true

	// Raft counts entries and we count bytes, so snapshot.go decides when to
	// snapshot and what to keep. One trailing entry tells the store that a
	// deletion is a compaction.
	rc.SnapshotThreshold = 1 << 62
	rc.TrailingLogs = 1

	// Raft logs an error at every attempt to reach a dead peer. The node
	// reports each change once, in its own words.
	rc.Logger = hclog.NewNullLogger()
	if c.Logger.IsDebug() {
		rc.Logger = c.Logger.Named("raft")
	}
	return rc
}
