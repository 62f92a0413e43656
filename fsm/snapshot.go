package fsm

import (
	"bufio"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"hash/crc32"
	"io"
	"slices"

	"github.com/tidwall/btree"
)

// A snapshot is the magic, the version, tagged sections, and the CRC-32C of all
// that, in little-endian order. Numbers and fields are encoded as in entries.
// New kinds of state get new tags. Equal states give equal bytes.
const (
	snapshotMagic   = "raftlist state\n"
	snapshotVersion = 1

	sectionEnd       = 0 // Empty.
	sectionPosition  = 1 // Index and term.
	sectionSession   = 2 // Id, seq, and a field of the partial batch. One per session, by id.
	sectionWaiter    = 3 // Session, client, and a field of the command. One per waiter, by arrival.
	sectionDatabase  = 4 // Number, count of keys, and for each key its kind, name, expiry, revision and value.
	sectionRevisions = 5 // The latest revision, then for each database that of its last replacement.
	sectionGrave     = 6 // Hash, revision and earlier revision. One per grave in use, in order.
	sectionUpload    = 7 // Id, size, bytes received, when to abandon it, and a count of pieces with a field for each.
	sectionJobID     = 8 // The last one given out, if any was.
	sectionMemo      = 9 // Expiry, id, fingerprint and reply. One per reply that ONCE remembers, by id.

	snapshotBuffer = 64 << 10
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// A View is the state at one index. It never changes, and using it does not hold
// up the machine.
type View struct {
	index, term uint64
	dbs         [Databases]*tree
	sessions    []sessionView
	waiters     []*waiter
	upload      upload

	memos     *btree.BTreeG[*memo]
	lastJobID uint64

	revision uint64
	replaced [Databases]uint64
	graves   [graveCount]grave
}

type sessionView struct {
	id, seq uint64
	partial []byte
}

// View returns the current state. It copies no data, only a pointer per waiter.
func (m *Machine) View() *View {
	v := m.freeze()
	slices.SortFunc(v.sessions, func(a, b sessionView) int { return cmp.Compare(a.id, b.id) })
	slices.SortFunc(v.waiters, func(a, b *waiter) int { return cmp.Compare(a.arrival, b.arrival) })
	return v
}

func (m *Machine) freeze() *View {
	m.mu.Lock()
	defer m.mu.Unlock()
	s := m.state
	v := &View{index: s.index, term: s.term, waiters: make([]*waiter, 0, s.waiting)}
	v.revision, v.graves, v.upload = s.keys.revision, s.keys.graves, s.keys.upload
	v.memos, v.lastJobID = s.keys.memos.byID.Copy(), s.keys.lastJobID
	v.dbs = s.keys.freeze()
	for i := range v.replaced {
		v.replaced[i] = s.keys.dbs[i].replaced
	}
	for id, open := range s.sessions {
		v.sessions = append(v.sessions, sessionView{id, open.seq, open.partial})
		for _, w := range open.waiters {
			v.waiters = append(v.waiters, w)
		}
	}
	return v
}

// Index returns the index of the last entry that the view reflects.
func (v *View) Index() uint64 { return v.index }

// Digest returns the SHA-256 of the snapshot, in hex. It is the same on every
// node at the same index, however the node got there.
func (v *View) Digest() string {
	sum := sha256.New()
	_, _ = v.WriteTo(sum) // Writing to a hash cannot fail.
	return hex.EncodeToString(sum.Sum(nil))
}

// WriteTo streams the snapshot that [Machine.Restore] reads.
func (v *View) WriteTo(w io.Writer) (int64, error) {
	return writeSealed(w, snapshotMagic, func(e *encoder) {
		v.writeClients(e)
		v.writeData(e)
		for _, g := range &v.graves {
			if g.revision != 0 {
				e.uints(sectionGrave, g.hash, g.revision, g.earlier)
			}
		}
	})
}

func writeSealed(w io.Writer, magic string, sections func(*encoder)) (int64, error) {
	sink := &summingWriter{w: w}
	e := &encoder{w: bufio.NewWriterSize(sink, snapshotBuffer)}
	e.write([]byte(magic))
	e.uints(snapshotVersion)
	sections(e)
	e.uints(sectionEnd)
	err := e.w.Flush()
	if err == nil {
		_, err = sink.Write(binary.LittleEndian.AppendUint32(nil, sink.crc))
	}
	return sink.written, err
}

func (v *View) writeClients(e *encoder) {
	e.uints(sectionPosition, v.index, v.term)
	for _, s := range v.sessions {
		e.uints(sectionSession, s.id, s.seq)
		e.field(s.partial)
	}
	for _, waiter := range v.waiters {
		e.uints(sectionWaiter, waiter.session, waiter.client)
		e.field(waiter.request.encoded)
	}
	if v.upload.size != 0 {
		e.upload(&v.upload)
	}
}

func (v *View) writeData(e *encoder) {
	for i, keys := range v.dbs {
		if keys.Len() > 0 {
			e.uints(sectionDatabase, uint64(i), uint64(keys.Len()))
			objectsOf(keys)(e.object)
		}
	}
	if v.lastJobID != 0 {
		e.uints(sectionJobID, v.lastJobID)
	}
	v.memos.Scan(e.memo)
	e.uints(sectionRevisions, v.revision)
	e.uints(v.replaced[:]...)
}

type summingWriter struct {
	w       io.Writer
	crc     uint32
	written int64
}

func (s *summingWriter) Write(p []byte) (int, error) {
	n, err := s.w.Write(p)
	s.crc = crc32.Update(s.crc, castagnoli, p[:n])
	s.written += int64(n)
	return n, err
}

// An encoder relies on its bufio.Writer to remember an error until Flush.
type encoder struct {
	w      *bufio.Writer
	failed bool
	number [binary.MaxVarintLen64]byte
}

func (e *encoder) write(b []byte) {
	_, err := e.w.Write(b)
	e.failed = err != nil
}

func (e *encoder) uints(values ...uint64) {
	for _, v := range values {
		e.write(binary.AppendUvarint(e.number[:0], v))
	}
}

func (e *encoder) field(b []byte) {
	e.uints(uint64(len(b)))
	e.write(b)
}

// object writes a string as a field, and a list as a count and that many fields,
// whatever its chunks are. It reports whether to go on.
func (e *encoder) object(o *object) bool {
	if o.queue != nil {
		e.uints(tagQueue)
	} else {
		e.uints(uint64(o.kind))
	}
	e.field(o.key)
	e.uints(uint64(o.expiresAtMs), o.revision)
	switch o.kind {
	case kindString:
		e.field(o.str)
	case kindList:
		e.uints(uint64(o.list.Len()))
		for _, element := range o.list.Forward(0) {
			if e.field(element); e.failed {
				break
			}
		}
	}
	if o.queue != nil {
		e.queue(o.queue)
	}
	return !e.failed
}
