package fsm

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/raftlist/raftlist/internal/large"
)

// A batch is encoded as the version and then items. An item is a tag and a
// client; a run's is followed by a field that holds its commands.
const (
	itemRun    byte = 1
	itemCancel byte = 2
)

// A Batch is the runs and cancels that one node submits together. The zero value
// is empty.
type Batch struct {
	buf []byte
}

// Add appends a copy of a client's run.
func (b *Batch) Add(client uint64, r *Run) { b.addEncoded(client, r.encoded()) }

func (b *Batch) addEncoded(client uint64, commands []byte) {
	b.begin(itemRun, client)
	b.buf = appendField(b.buf, commands)
}

// Grow makes room for so many runs, which have this size together.
func (b *Batch) Grow(runs, size int) {
	const header = 2 + 2*binary.MaxVarintLen32
	b.buf = large.Grow(b.buf, runs*header+size)
}

// Cancel appends a request to remove the client's waiter.
func (b *Batch) Cancel(client uint64) { b.begin(itemCancel, client) }

func (b *Batch) begin(tag byte, client uint64) {
	if b.empty() {
		b.buf = append(b.buf, Version)
	}
	b.buf = binary.AppendUvarint(append(b.buf, tag), client)
}

func (b *Batch) empty() bool { return len(b.buf) == 0 }

// Bytes returns the encoding, without copying it.
func (b *Batch) Bytes() []byte {
	if b.empty() {
		return []byte{Version}
	}
	return b.buf
}

type item struct {
	tag      byte
	client   uint64
	commands []byte
}

func (c *cursor) item() item {
	it := item{tag: c.byte(), client: c.uint()}
	switch it.tag {
	case itemRun:
		it.commands = c.field()
	case itemCancel:
	default:
		c.fail(fmt.Errorf("unknown item %d", it.tag))
	}
	return it
}

// openVersioned returns a cursor past the version that starts an entry or a batch.
func openVersioned(encoded []byte) cursor {
	c := cursor{rest: encoded}
	if v := c.byte(); v == 0 || v > Version {
		c.fail(fmt.Errorf("format version %d is unknown to this build, whose newest is %d", v, Version))
	}
	return c
}

// CheckBatch returns an error if [Machine.Apply] could not decode the batch.
func CheckBatch(batch []byte) error {
	_, err := inspectBatch(batch)
	return err
}

var errNotReadOnly = errors.New("batch holds a write or a cancel, which must go through the log")

func inspectBatch(batch []byte) (readOnly bool, err error) {
	readOnly = true
	items := openVersioned(batch)
	for items.more() {
		it := items.item()
		readOnly = readOnly && it.tag == itemRun
		for run := (cursor{rest: it.commands}); run.more(); {
			req := run.request()
			if run.err == nil && req.cmd == execCommand {
				run.err = checkTransaction(&req)
			}
			if run.err != nil {
				items.fail(run.err)
				break
			}
			readOnly = readOnly && req.cmd.Flags&Write == 0
		}
	}
	if items.err != nil {
		return false, fmt.Errorf("decode batch: %w", items.err)
	}
	return readOnly, nil
}
