package fsm

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"slices"

	"github.com/raftlist/raftlist/internal/large"
)

// crcResidue is the CRC-32C of any message followed by its own CRC-32C. Checking
// for it lets the sum be taken beneath the read buffer, in large blocks.
const crcResidue = 0x48674bc7

// Restore replaces the state with the snapshot that r holds up to its end. If it
// returns an error, the state is unchanged.
func (m *Machine) Restore(r io.Reader) error {
	s, err := readSealed(r, snapshotMagic, 0)
	if err != nil {
		return fmt.Errorf("restore snapshot: %w", err)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.state = s
	return nil
}

// readSealed stops as soon as the data exceeds limit, unless that is 0.
func readSealed(r io.Reader, magic string, limit int64) (*state, error) {
	sum := crc32.New(castagnoli)
	d := &decoder{r: bufio.NewReaderSize(io.TeeReader(r, sum), snapshotBuffer), state: newState(), limit: limit}
	if start := d.read(nil, uint64(len(magic))); string(start) != magic {
		d.fail(fmt.Errorf("it does not begin with %q", magic))
	}
	if v := d.uint(); v != snapshotVersion {
		d.fail(fmt.Errorf("format version %d is unknown to this build, whose newest is %d", v, snapshotVersion))
	}
	for tag := d.uint(); tag != sectionEnd && d.err == nil; tag = d.uint() {
		if magic == backupMagic && !slices.Contains(dataSections, tag) {
			d.fail(fmt.Errorf("section %d has no place in a backup", tag))
			break
		}
		d.section(tag)
		d.checkSize(nil)
	}
	if d.read(nil, crc32.Size); d.err != nil {
		return nil, d.err
	}
	switch _, err := d.r.ReadByte(); {
	case err == nil:
		return nil, errTrailingBytes
	case !errors.Is(err, io.EOF):
		return nil, err
	case sum.Sum32() != crcResidue:
		return nil, errors.New("its checksum does not match")
	}
	return d.state, nil
}

// A decoder builds a state from a snapshot. Its first error sticks, and from
// then on it reads nothing. The checksum comes last, so no count or length is
// trusted: memory is taken only for bytes that have arrived.
type decoder struct {
	r       *bufio.Reader
	err     error
	state   *state
	limit   int64
	scratch []byte
}

func (d *decoder) fail(err error) {
	if d.err != nil {
		return
	}
	d.err = err
	if errors.Is(err, io.EOF) {
		d.err = io.ErrUnexpectedEOF
	}
}

func (d *decoder) uint() uint64 {
	if d.err != nil {
		return 0
	}
	v, err := binary.ReadUvarint(d.r)
	if err != nil {
		d.fail(err)
	}
	return v
}

// int reads a number that must fit an int64.
func (d *decoder) int() int64 {
	v := d.uint()
	if v > math.MaxInt64 {
		d.fail(errors.New("a number is out of range"))
		return 0
	}
	return int64(v)
}

// counter reads a revision or a job's id, which must have room to go on counting.
func (d *decoder) counter() uint64 {
	v := d.uint()
	if v > 1<<62 {
		d.fail(errors.New("a counter is out of range"))
	}
	return v
}

// checkSize counts in an object that is still being read, if there is one.
func (d *decoder) checkSize(partial *object) {
	if d.limit == 0 {
		return
	}
	size := d.state.keys.size()
	if partial != nil {
		size += partial.size()
	}
	if size > d.limit {
		d.fail(errOutOfMemory)
	}
}

// read appends n bytes to dst, at most doubling it at each step.
func (d *decoder) read(dst []byte, n uint64) []byte {
	for n > 0 && d.err == nil {
		have := len(dst)
		step := int(min(n, uint64(max(have, snapshotBuffer))))
		dst = large.Grow(dst, step)[:have+step]
		if _, err := io.ReadFull(d.r, dst[have:]); err != nil {
			d.fail(err)
		}
		n -= uint64(step)
	}
	return dst
}

// field returns bytes that the caller may keep.
func (d *decoder) field() []byte { return d.read(nil, d.uint()) }

// borrowField returns bytes that are valid until its next call.
func (d *decoder) borrowField() []byte {
	d.scratch = d.read(d.scratch[:0], d.uint())
	return d.scratch
}

func (d *decoder) section(tag uint64) {
	switch tag {
	case sectionPosition:
		d.state.index, d.state.term = d.uint(), d.uint()
	case sectionSession:
		s := d.state.openSession(d.uint())
		s.seq, s.partial = d.uint(), d.field()
	case sectionWaiter:
		d.waiter()
	case sectionDatabase:
		d.database()
	case sectionRevisions: // It follows the keys, since creating those takes revisions.
		keys := d.state.keys
		keys.revision = d.counter()
		for i := range keys.dbs {
			keys.dbs[i].replaced = d.uint()
		}
	case sectionJobID:
		d.state.keys.lastJobID = max(d.state.keys.lastJobID, d.counter())
	case sectionMemo:
		d.memo()
	case sectionUpload:
		d.upload()
	case sectionGrave:
		g := grave{d.uint(), d.uint(), d.uint()}
		d.state.keys.graves[g.hash%graveCount] = g
	default:
		d.fail(fmt.Errorf("unknown section %d", tag))
	}
}

func (d *decoder) waiter() {
	session, client := d.uint(), d.uint()
	c := cursor{rest: d.borrowField()}
	req := c.request()
	if c.err != nil {
		d.fail(fmt.Errorf("a waiter's command: %w", c.err))
		return
	}
	switch p, ok := req.blockingForm(); {
	case !ok || c.more():
		d.fail(errors.New("a waiter does not hold one blocking command"))
	case d.state.sessions[session] == nil:
		d.fail(fmt.Errorf("a waiter belongs to session %d, which is not open", session))
	default:
		d.state.addWaiter(session, client, req, &p)
	}
}

func (d *decoder) database() {
	number, count := d.uint(), d.uint()
	if number >= Databases {
		d.fail(fmt.Errorf("no database %d", number))
		return
	}
	db := &d.state.keys.dbs[number]
	for i := uint64(0); i < count && d.err == nil; i++ {
		d.object(db)
		d.checkSize(nil)
	}
}

func (d *decoder) object(db *database) {
	tag, key, expiresAtMs, revision := d.uint(), d.borrowField(), d.int(), d.uint()
	var o *object
	switch tag {
	case uint64(kindString):
		o = db.create(key, kindString)
		o.str = d.field()
	case uint64(kindList), tagQueue:
		o = db.create(key, kindList)
		for n := d.uint(); n > 0 && d.err == nil; n-- {
			o.list.PushBack(d.borrowField())
			d.checkSize(o)
		}
		if tag == tagQueue {
			d.queue(o)
		}
	default:
		d.fail(fmt.Errorf("unknown type of value %d", tag))
		return
	}
	db.setExpiry(o, expiresAtMs)
	db.changed(o)
	o.revision = revision
}
