package fsm

import "errors"

// longRead is the number of elements or keys, and longReadBytes the size of a
// reply, from which a read would keep writes waiting for more than a moment.
const (
	longRead      = 50_000
	longReadBytes = 8 << 20
)

// errLongRead is how a handler asks to be run again without the machine's lock.
// It is never a reply.
var errLongRead = errors.New("read would hold the lock for long")

// Read runs a batch of read-only runs against the current state. Each gives one
// Done or Due result, whose Session is 0.
func (m *Machine) Read(nowMs int64, batch []byte) ([]Result, error) {
	readOnly, err := inspectBatch(batch)
	if err != nil {
		return nil, err
	}
	if !readOnly {
		return nil, errNotReadOnly
	}
	results, long, frozen := m.readBriefly(Stamp{NowMs: nowMs}, batch)
	if frozen != nil {
		results = append(results, new(executor).execute(frozen, Stamp{NowMs: nowMs}, 0, long.Bytes())...)
	}
	return results, nil
}

// readBriefly leaves out the runs that hold a long read. If there are any, it
// returns them with a copy of the state to run them on.
func (m *Machine) readBriefly(stamp Stamp, batch []byte) (results []Result, long Batch, frozen *state) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.executor.call.postponed = &long
	results = m.executor.execute(m.state, stamp, 0, batch)
	if long.empty() {
		return results, long, nil
	}
	frozen = newState()
	frozen.keys.revision = m.state.keys.revision
	for i, keys := range m.state.keys.freeze() {
		frozen.keys.dbs[i].tree = keys
	}
	return results, long, frozen
}

// checkBrief is called by a read before it visits so many elements, or keys,
// and replies with so many bytes.
func (c *call) checkBrief(count int, bytes int64) error {
	if c.postponed != nil && (count > longRead || bytes > longReadBytes) {
		return errLongRead
	}
	return nil
}
