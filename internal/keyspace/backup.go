package keyspace

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/value"
)

// A backup is a snapshot under another magic, and without what belongs to one
// cluster's moment: its position, sessions, waiters and any restore under way.
const (
	backupMagic = "raftlist backup\n"

	// backupVersion is the newest format of a backup. While an earlier version
	// is active, backups have the format of that one.
	backupVersion = 2
)

// WriteBackup streams the data, and returns its size.
func (v *View) WriteBackup(w io.Writer) (int64, error) {
	return codec.WriteFile(w, backupMagic, min(v.version, backupVersion), v.encodeData)
}

// ReadBackup returns the data of a backup that this version can hold. It stops
// with [codec.ErrTooLarge] as soon as that data exceeds limit, unless that is 0.
func ReadBackup(r io.Reader, types []*value.Type, version int, limit int64) (*Keyspace, error) {
	if limit == 0 {
		limit = math.MaxInt64
	}
	ks := New(types)
	format, err := codec.ReadFile(r, backupMagic, min(version, backupVersion), func(d *codec.Decoder, tag uint64) {
		if !ks.decodeData(d, tag, limit) {
			d.Fail(fmt.Errorf("section %d has no place in a backup", tag))
		}
	})
	if err != nil {
		return nil, err
	}
	ks.RaiseVersion(format)
	return ks, nil
}

// An Upload is a backup on its way in. It is part of the state, so a restore
// outlasts a failover, and takes effect on every node at one entry or on none.
type Upload struct {
	ID             string
	Size, Received int64
	Pieces         [][]byte // Only appended to, so a View may share them. Nil once restored.
	AbandonAtMs    int64    // Zero once restored.
}

// Upload returns the latest upload, if there has been one.
func (ks *Keyspace) Upload() Upload { return ks.upload }

// SetUpload replaces it.
func (ks *Keyspace) SetUpload(up Upload) { ks.upload = up }

// UploadSize returns the upload's part of [Keyspace.Size]. Version 1 leaves it out.
func (ks *Keyspace) UploadSize() int64 {
	if ks.upload.Pieces == nil || ks.version < 2 {
		return 0
	}
	return ks.upload.Received
}

// A pieceReader lets go of each piece that it has read.
type pieceReader struct {
	pieces [][]byte
	unread int64
}

func (r *pieceReader) Read(p []byte) (int, error) {
	if len(r.pieces) == 0 {
		return 0, io.EOF
	}
	n := copy(p, r.pieces[0])
	if r.pieces[0] = r.pieces[0][n:]; len(r.pieces[0]) == 0 {
		r.pieces[0], r.pieces = nil, r.pieces[1:]
	}
	r.unread -= int64(n)
	return n, nil
}

// Unread implements [codec.Shrinking].
func (r *pieceReader) Unread() int64 { return max(r.unread, 0) }

// Restore replaces the data with that of a whole upload, which it reads as
// [ReadBackup] does. After an error the data is unchanged.
//
// From version 2 on it takes the pieces away from up, and from the keyspace's own
// upload. Each is freed as it is read, and those still to be read count toward the
// limit. So the backup and its data are never both in memory.
func (ks *Keyspace) Restore(up *Upload, version int, limit int64, keepMemos bool) error {
	source := &pieceReader{pieces: slices.Clone(up.Pieces)}
	if version > 1 {
		source.unread, up.Pieces, ks.upload = up.Size, nil, Upload{}
	}
	from, err := ReadBackup(source, ks.types, version, limit)
	if err != nil {
		return err
	}
	if keepMemos {
		ks.memos.byID.Scan(func(m *Memo) bool {
			// Of two memos with one id, the one that lasts longer stays.
			if from.memos.recall(m.ID, m.ExpiresAtMs) == nil {
				from.memos.add(m)
			}
			return true
		})
	}
	// The scripts that are here stay too, since running clients call them.
	from.scripts.byRank.Scan(func(s *Script) bool {
		ks.StoreScript(*s, MaxScriptsSize)
		return true
	})
	ks.revision = max(ks.revision, from.revision)
	ks.memos, ks.lastJobID = from.memos, max(ks.lastJobID, from.lastJobID)
	ks.queues.failures, ks.queues.ceiling = from.queues.failures, 0
	if ks.version > 1 {
		ks.SetUndated(ks.nowMs)
	}
	for i := range ks.dbs {
		ks.dbs[i].contents = from.dbs[i].contents
		ks.dbs[i].contentsReplaced()
	}
	return nil
}

func (up *Upload) encode(e *codec.Encoder) {
	e.Uints(sectionUpload)
	e.Field([]byte(up.ID))
	e.Uints(uint64(up.Size), uint64(up.Received), uint64(up.AbandonAtMs), uint64(len(up.Pieces)))
	for _, piece := range up.Pieces {
		e.Field(piece)
	}
}

func decodeUpload(d *codec.Decoder) Upload {
	up := Upload{ID: string(d.BorrowField()), Size: d.Int(), Received: d.Int(), AbandonAtMs: d.Int()}
	for n := d.Uint(); n > 0 && !d.Failed(); n-- {
		up.Pieces = append(up.Pieces, d.Field())
	}
	if up.Size == 0 {
		d.Fail(errors.New("a restore under way has no size"))
	}
	return up
}
