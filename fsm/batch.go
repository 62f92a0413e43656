package fsm

import (
	"encoding/binary"
	"fmt"

	"github.com/raftlist/raftlist/internal/channels"
	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/command/table"
	"github.com/raftlist/raftlist/internal/large"
)

// batchFormat is not the version of a batch's commands, which its entry carries.
const batchFormat = 1

// A batch is encoded as its format and then items. An item is a tag and a
// client; a run's is followed by a field that holds its commands. A count of
// subscribers stands in place of a client, and its topic's kind and name follow.
const (
	itemRun         byte = 1
	itemCancel      byte = 2
	itemSubscribers byte = 3 // From version 2 on.
)

// A Batch is the runs, cancels and counts of subscribers that one node submits
// together. The zero value is empty.
type Batch struct {
	buf []byte
}

// Add appends a copy of a client's run.
func (b *Batch) Add(client uint64, r *Run) { b.addEncoded(client, r.encoded()) }

func (b *Batch) addEncoded(client uint64, commands []byte) {
	b.begin(itemRun, client)
	b.buf = codec.AppendField(b.buf, commands)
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
		b.buf = append(b.buf, batchFormat)
	}
	b.buf = binary.AppendUvarint(append(b.buf, tag), client)
}

func (b *Batch) empty() bool { return len(b.buf) == 0 }

// Bytes returns the encoding, without copying it.
func (b *Batch) Bytes() []byte {
	if b.empty() {
		return []byte{batchFormat}
	}
	return b.buf
}

type item struct {
	tag      byte
	client   uint64
	commands []byte
	count    channels.Count // Without its session.
}

func nextItem(c *codec.Cursor) item {
	it := item{tag: c.Byte(), client: c.Uint()}
	switch it.tag {
	case itemRun:
		it.commands = c.Field()
	case itemCancel:
	case itemSubscribers:
		var err error
		if it.count, err = newCount(0, it.client, c.Uint(), c.Field()); err != nil {
			c.Fail(err)
		}
	default:
		c.Fail(fmt.Errorf("unknown item %d", it.tag))
	}
	return it
}

// openVersioned reads the number that starts an entry or a batch.
func openVersioned(encoded []byte, newest int) (rest codec.Cursor, version int) {
	c := codec.NewCursor(encoded)
	if version = int(c.Byte()); version == 0 || version > newest {
		c.Fail(fmt.Errorf("format version %d is unknown to this build, whose newest is %d", version, newest))
	}
	return c, version
}

// CheckBatch returns an error if [Machine.Apply] could not decode the batch.
func CheckBatch(batch []byte) error {
	_, err := inspectBatch(batch, nil)
	return err
}

// BatchVersion is [CheckBatch], and also returns the first version that has all
// the batch's commands, and so can decode it. Their arguments do not count: a
// member of an older build forwards a later option, or a later command inside
// ONCE, without knowing it, and every build answers that with the same error.
func BatchVersion(batch []byte) (int, error) {
	version := 1
	_, err := inspectBatch(batch, &version)
	return version, err
}

// inspectBatch raises *version to what the batch needs, unless that is nil.
func inspectBatch(batch []byte, version *int) (readOnly bool, err error) {
	readOnly = true
	items, _ := openVersioned(batch, batchFormat)
	for items.More() {
		it := nextItem(&items)
		readOnly = readOnly && it.tag == itemRun
		if version != nil && it.tag == itemSubscribers {
			*version = max(*version, PubSubVersion)
		}
		for run := table.Commands.Requests(it.commands); run.More(); {
			req := run.NextChecked()
			if run.Err() != nil {
				items.Fail(run.Err())
				break
			}
			readOnly = readOnly && !req.NeedsLog()
			if version != nil {
				*version = max(*version, req.Command.Since)
			}
		}
	}
	if items.Err() != nil {
		return false, fmt.Errorf("decode batch: %w", items.Err())
	}
	return readOnly, nil
}
