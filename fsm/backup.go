package fsm

import (
	"bytes"
	"errors"
	"fmt"
	"io"
)

// A backup is a snapshot under another magic, and without what belongs to one
// cluster's moment: its position, sessions, waiters and any restore under way.
const backupMagic = "raftlist backup\n"

var dataSections = []uint64{sectionDatabase, sectionJobID, sectionMemo, sectionRevisions}

// WriteBackup streams the data, as RAFT.RESTORE takes it.
func (v *View) WriteBackup(w io.Writer) (int64, error) {
	return writeSealed(w, backupMagic, v.writeData)
}

// CheckBackup reads all of a backup, and describes its data if it is sound. It
// takes as much memory as that data.
func CheckBackup(r io.Reader) (Stats, error) {
	s, err := readSealed(r, backupMagic, 0)
	if err != nil {
		return Stats{}, err
	}
	return s.stats(), nil
}

// An upload is a backup on its way in. It is part of the state, so a restore
// outlasts a failover, and takes effect on every node at one entry or on none.
type upload struct {
	id             string
	size, received int64
	pieces         [][]byte // Only appended to, so a View may share them. Nil once restored.
	abandonAtMs    int64    // Zero once restored.
}

// uploadPatienceMs is how long an upload waits for its next piece.
const uploadPatienceMs = 5 * 60 * 1000

const (
	errHoldsData  replyError = "BUSYKEY the cluster holds data, which only REPLACE may discard"
	errUploadLost replyError = "ERR this restore was abandoned, or replaced by another"
	errUploadGap  replyError = "ERR the piece does not continue the backup"
)

// RAFT.RESTORE id size offset piece [REPLACE] replies with how much of the
// backup has arrived. Its last piece replaces all the data. A piece that is sent
// again does nothing.
func restoreBackup(c *call) error {
	size, err := parseAtLeast(c.args[2], 1, errNotPositive)
	if err != nil {
		return err
	}
	offset, err := parseAtLeast(c.args[3], 0, errNotPositive)
	if err != nil {
		return err
	}
	piece, replace := c.args[4], len(c.args) == 6 && isWord(c.args[5], "replace")
	if len(c.args) > 5 && !replace {
		return errSyntax
	}

	up := c.keys.upload
	if up.id != string(c.args[1]) || up.size != size {
		if offset > 0 {
			return errUploadLost
		}
		up = upload{id: string(c.args[1]), size: size}
	}
	switch {
	case offset < up.received:
		c.integer(up.received)
		return nil
	case offset > up.received || len(piece) == 0 || int64(len(piece)) > size-offset:
		return errUploadGap
	case !replace && !c.keys.empty():
		return errHoldsData
	case c.stamp.MaxMemory > 0 && size > c.stamp.MaxMemory:
		return errOutOfMemory
	}
	up.pieces, up.received = append(up.pieces, bytes.Clone(piece)), offset+int64(len(piece))
	up.abandonAtMs = c.after(uploadPatienceMs)
	if up.received == size {
		if err := c.replaceData(up.pieces, replace); err != nil {
			return err
		}
		up.pieces, up.abandonAtMs = nil, 0
	}
	c.keys.upload = up
	c.integer(up.received)
	return nil
}

func (c *call) replaceData(backup [][]byte, replace bool) error {
	readers := make([]io.Reader, len(backup))
	for i, piece := range backup {
		readers[i] = bytes.NewReader(piece)
	}
	s, err := readSealed(io.MultiReader(readers...), backupMagic, c.stamp.MaxMemory)
	if errors.Is(err, errOutOfMemory) {
		return errOutOfMemory
	}
	if err != nil {
		return fmt.Errorf("ERR the backup cannot be used: %w", err)
	}
	if !replace { // Nothing is being undone, so what ONCE has run must not run again.
		c.keys.memos.byID.Scan(func(m *memo) bool {
			// Of two memos with one id, the one that lasts longer stays.
			if s.keys.memos.recall(m.id, m.expiresAtMs) == nil {
				s.keys.memos.add(m)
			}
			return true
		})
	}
	c.keys.takeData(s.keys)
	return nil
}

// takeData replaces the data with that of a keyspace that nothing else uses.
func (ks *keyspace) takeData(from *keyspace) {
	ks.revision = max(ks.revision, from.revision)
	ks.memos, ks.lastJobID = from.memos, max(ks.lastJobID, from.lastJobID)
	for i := range ks.dbs {
		ks.dbs[i].contents = from.dbs[i].contents
		ks.dbs[i].swapped()
	}
}

func (ks *keyspace) empty() bool {
	for i := range ks.dbs {
		if ks.dbs[i].tree.Len() > 0 {
			return false
		}
	}
	return true
}

func (e *encoder) upload(up *upload) {
	e.uints(sectionUpload)
	e.field([]byte(up.id))
	e.uints(uint64(up.size), uint64(up.received), uint64(up.abandonAtMs), uint64(len(up.pieces)))
	for _, piece := range up.pieces {
		e.field(piece)
	}
}

func (d *decoder) upload() {
	up := upload{id: string(d.borrowField()), size: d.int(), received: d.int(), abandonAtMs: d.int()}
	for n := d.uint(); n > 0 && d.err == nil; n-- {
		up.pieces = append(up.pieces, d.field())
	}
	if up.size == 0 {
		d.fail(errors.New("a restore under way has no size"))
	}
	d.state.keys.upload = up
}
