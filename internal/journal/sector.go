package journal

import (
	"encoding/binary"
	"hash/crc32"
)

// A sector is a header, a part of one record, and a CRC-32C of both.
const (
	sectorBytes  = 512
	headerBytes  = 8 + 2 + 2
	checksumAt   = sectorBytes - 4
	payloadBytes = checksumAt - headerBytes
)

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	order      = binary.BigEndian
)

type header struct {
	position    Position
	part, parts uint16 // which of its record's sectors this is, from zero, and how many there are
}

func payload(sector []byte) []byte { return sector[headerBytes:checksumAt] }

// seal completes a sector that has its payload.
func (h header) seal(sector []byte) {
	order.PutUint64(sector, uint64(h.position))
	order.PutUint16(sector[8:], h.part)
	order.PutUint16(sector[10:], h.parts)
	order.PutUint32(sector[checksumAt:], crc32.Checksum(sector[:checksumAt], castagnoli))
}

func unseal(sector []byte) (h header, sound bool) {
	h = header{Position(order.Uint64(sector)), order.Uint16(sector[8:]), order.Uint16(sector[10:])}
	return h, order.Uint32(sector[checksumAt:]) == crc32.Checksum(sector[:checksumAt], castagnoli)
}
