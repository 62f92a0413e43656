package store

import (
	"encoding/binary"
	"hash/crc32"
	"slices"
	"time"

	"github.com/hashicorp/raft"
)

const checksumBytes = 4

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	order      = binary.BigEndian
)

// checksum returns the CRC-32C of the parts laid end to end.
func checksum(parts ...[]byte) uint32 {
	var sum uint32
	for _, part := range parts {
		sum = crc32.Update(sum, castagnoli, part)
	}
	return sum
}

// seal returns a copy of value followed by a checksum of the context and value.
func seal(value []byte, context ...[]byte) []byte {
	return order.AppendUint32(slices.Clip(value), crc32.Update(checksum(context...), castagnoli, value))
}

// unseal verifies and strips what seal added.
func unseal(sealed []byte, context ...[]byte) ([]byte, error) {
	end := len(sealed) - checksumBytes
	if end < 0 || order.Uint32(sealed[end:]) != crc32.Update(checksum(context...), castagnoli, sealed[:end]) {
		return nil, errChecksum
	}
	if end == 0 {
		return nil, nil
	}
	return sealed[:end:end], nil
}

// sealEntry returns a copy of e, sharing its Data, with a checksum of every
// field at the end of Extensions. raft-boltdb itself would read a damaged entry
// back without complaint.
func sealEntry(e *raft.Log) *raft.Log {
	sealed := *e
	sealed.Extensions = seal(e.Extensions, entryFields(e), e.Data)
	return &sealed
}

func unsealEntry(e *raft.Log) (err error) {
	// The checksum covers the instant, so nothing else of the stored time is kept.
	e.AppendedAt = time.Unix(e.AppendedAt.Unix(), int64(e.AppendedAt.Nanosecond())).UTC()
	e.Extensions, err = unseal(e.Extensions, entryFields(e), e.Data)
	return err
}

func entryFields(e *raft.Log) []byte {
	b := make([]byte, 0, 6*8)
	for _, field := range [...]uint64{
		e.Index, e.Term, uint64(e.Type), uint64(len(e.Data)),
		uint64(e.AppendedAt.Unix()), uint64(e.AppendedAt.Nanosecond()),
	} {
		b = order.AppendUint64(b, field)
	}
	return b
}
