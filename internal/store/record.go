package store

import (
	"errors"
	"slices"
	"time"

	"github.com/hashicorp/raft"
)

// A record of the journal is the entries of one append: how many there are, and
// then for each its fixed fields, its Data and its Extensions.
const (
	recordHeaderBytes = 4
	recordEntryBytes  = 8 + 8 + 8 + 4 + 4 + 4 + 1
)

var errShortRecord = errors.New("a record is shorter than it claims")

func recordBytes(entries []*raft.Log) int {
	bytes := recordHeaderBytes
	for _, e := range entries {
		bytes += recordEntryBytes + entryBytes(e)
	}
	return bytes
}

func appendRecord(b []byte, entries []*raft.Log) []byte {
	b = order.AppendUint32(b, uint32(len(entries)))
	for _, e := range entries {
		b = order.AppendUint64(b, e.Index)
		b = order.AppendUint64(b, e.Term)
		b = order.AppendUint64(b, uint64(e.AppendedAt.Unix()))
		b = order.AppendUint32(b, uint32(e.AppendedAt.Nanosecond()))
		b = order.AppendUint32(b, uint32(len(e.Data)))
		b = order.AppendUint32(b, uint32(len(e.Extensions)))
		b = append(append(append(b, byte(e.Type)), e.Data...), e.Extensions...)
	}
	return b
}

func parseRecord(b []byte) (entries []*raft.Log, err error) {
	count, b := order.Uint32(b), b[recordHeaderBytes:]
	for range count {
		if len(b) < recordEntryBytes {
			return nil, errShortRecord
		}
		e := &raft.Log{
			Index: order.Uint64(b), Term: order.Uint64(b[8:]), Type: raft.LogType(b[36]),
			AppendedAt: time.Unix(int64(order.Uint64(b[16:])), int64(order.Uint32(b[24:]))).UTC(),
		}
		data, extensions := uint64(order.Uint32(b[28:])), uint64(order.Uint32(b[32:]))
		if b = b[recordEntryBytes:]; data+extensions > uint64(len(b)) {
			return nil, errShortRecord
		}
		e.Data, e.Extensions, b = slices.Concat(b[:data]), slices.Concat(b[data:data+extensions]), b[data+extensions:]
		entries = append(entries, e)
	}
	return entries, nil
}
