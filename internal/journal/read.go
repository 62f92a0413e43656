package journal

import "fmt"

// ring is the contents of a journal's file.
type ring []byte

func (r ring) sectors() Position { return Position(len(r) / sectorBytes) }

func (r ring) sector(p Position) []byte { return r[p%r.sectors()*sectorBytes:][:sectorBytes] }

// Read returns the records that begin at start in a journal of the given size,
// without one that a crash has torn. Any error means damage.
//
// Appends must resume at the position returned, and only once the owner has
// stored that as the new start. It is a lap ahead, so that what is left of a torn
// record can never pass for part of a later one.
func Read(contents []byte, bytes int64, start Position) (records [][]byte, resume Position, err error) {
	r := ring(contents)
	if int64(len(r)) != bytes {
		return nil, 0, fmt.Errorf("it has %d bytes, and should have %d", len(r), bytes)
	}
	end := start
	for end < start+r.sectors() {
		record, err := r.record(end)
		if err != nil {
			return nil, 0, err
		}
		if record == nil {
			break
		}
		records, end = append(records, record), end+Position(len(record)/payloadBytes)
	}
	return records, end + r.sectors(), r.checkNothingFollows(end)
}

// record returns nil if the record at first was never written in full.
func (r ring) record(first Position) (record []byte, err error) {
	for p, parts := first, Position(1); p < first+parts; p++ {
		switch h, sound := unseal(r.sector(p)); {
		case !sound:
			// A later sector may yet show that this record was never synced.
			err = fmt.Errorf("sector %d: checksum mismatch", p%r.sectors())
		case h.position < p && h.position%r.sectors() == p%r.sectors():
			return nil, nil
		case h.position != p || Position(h.part) != p-first || h.part >= h.parts:
			return nil, fmt.Errorf("sector %d does not belong in its place", p%r.sectors())
		default:
			record, parts = append(record, payload(r.sector(p))...), Position(h.parts)
		}
	}
	return record, err
}

// checkNothingFollows looks for a record after the one that is missing or torn
// at end. A record is written only after the one before it is synced, so that
// would show that the disk has lost a write.
func (r ring) checkNothingFollows(end Position) error {
	for slot := range r.sectors() {
		if h, sound := unseal(r.sector(slot)); sound && h.position-Position(h.part) > end {
			return fmt.Errorf("a record is missing at sector %d, although later ones are there", end%r.sectors())
		}
	}
	return nil
}
