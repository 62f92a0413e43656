// Package fsm is raftlist's deterministic state machine. It decodes log entries,
// runs their commands on the keyspace, and writes and reads snapshots.
// Its state and replies are a pure function of the log. It starts no
// goroutine, and the only time it knows is the [Stamp] in each entry.
//
// Consecutive commands of one connection form a [Run], and the runs that one
// node has waiting form a [Batch]. A node sends batches within a session, whose
// id is the index of the entry that opened it. Only the next sequence number of
// an open session is applied, so sending a batch twice is harmless. A session
// ends at a close entry, at an open entry that names it as its predecessor, or
// at the first entry of a later term, and its waiters end with it.
//
// The caller's duties are to:
//
//   - pass every committed entry to [Machine.Apply], in order, and stop the node
//     if it returns an error;
//   - let no batch into the log that fails [CheckBatch];
//   - stamp entries with [Machine.ActiveVersion], and refuse a batch whose
//     [BatchVersion] is later;
//   - make sure the machine is up to date before it calls [Machine.Read];
//   - submit again whatever part of a run a [Result] does not answer;
//   - propose a [Stamp.Tick] whenever the time reaches [Machine.NextDue];
//   - keep the timers of blocked clients, and submit a cancel when one fires.
//
// The commands are in internal/command, and their transcripts in testdata.
package fsm
