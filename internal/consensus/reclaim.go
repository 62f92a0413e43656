package consensus

import (
	"errors"
	"time"

	"github.com/raftlist/raftlist/internal/store"
)

const (
	reclaimInterval = 2 * time.Second
	// reclaimRetry follows a copy of the log that failed, as on a full disk.
	reclaimRetry = time.Minute

	// quietBytes is the most log that a quiet node applies in one interval.
	quietBytes = 2 << 20

	// Less than these is not worth a snapshot, or a copy of the log.
	minExcessBytes = 32 << 20
	minFreeBytes   = 256 << 10
)

// reclaimer gives the disk back after a burst. Snapshots fall due by traffic
// alone, so without it a node would keep the burst's log and snapshot until the
// next burst, and the log's file would keep its largest size for ever.
type reclaimer struct {
	snapshots *snapshotter

	checkedBytes   int64 // the snapshotter's allBytes at the last check
	compactedBytes int64 // and at the last compaction from here
	notBefore      time.Time

	// A snapshot may be larger than the machine's estimate of its size. That much
	// of the last one taken here is not excess, as the next would have it too.
	snapshotIndex uint64
	overheadBytes int64
}

func (r *reclaimer) check() {
	cfg, applied := r.snapshots.node.cfg, r.snapshots.allBytes.Load()
	quiet := applied-r.checkedBytes <= quietBytes
	r.checkedBytes = applied

	dataBytes := r.snapshots.machine.Size()
	allowed := max(minExcessBytes, cfg.SnapshotAfter, dataBytes/2)
	if quiet && applied != r.compactedBytes && r.excessBytes(dataBytes) > allowed {
		// The newest entries stay, for a follower that is only a little behind.
		if err := r.snapshots.take(cfg.Store.Log().StartOfLast(allowed / 8)); err != nil {
			cfg.Logger.Debug("put off a snapshot", "error", err)
			return
		}
		index, size, _ := cfg.Store.Snapshots().Latest()
		r.compactedBytes, r.snapshotIndex, r.overheadBytes = applied, index, max(0, size-dataBytes)
	}

	// A copy must free more than it writes. A busy log soon needs its space again,
	// so it is copied only if it is far larger than its traffic explains.
	used, free := cfg.Store.Log().Usage()
	worthwhile := max(used, minFreeBytes, cfg.SnapshotAfter/4)
	if !quiet {
		worthwhile = 4 * max(used, minExcessBytes, cfg.SnapshotAfter, dataBytes)
	}
	if free > worthwhile && !time.Now().Before(r.notBefore) {
		r.shrink(free)
	}
}

// excessBytes is about how much a snapshot and a copy of the log would give back.
func (r *reclaimer) excessBytes(dataBytes int64) int64 {
	disk := r.snapshots.node.cfg.Store
	used, free := disk.Log().Usage()
	index, snapshotBytes, _ := disk.Snapshots().Latest()
	if index == r.snapshotIndex {
		snapshotBytes -= r.overheadBytes
	}
	return used + free + max(0, snapshotBytes-dataBytes)
}

func (r *reclaimer) shrink(free int64) {
	ctx, cfg := r.snapshots.node.ctx, r.snapshots.node.cfg
	switch err := cfg.Store.Log().Shrink(ctx); {
	case err == nil:
		cfg.Logger.Info("gave the log's unused disk space back", "bytes", free)
	case ctx.Err() == nil && !errors.Is(err, store.ErrShrinkOvertaken):
		cfg.Logger.Warn("could not give the log's unused disk space back; the log is unharmed",
			"error", err, "retry_in", reclaimRetry)
		r.notBefore = time.Now().Add(reclaimRetry)
	}
}
