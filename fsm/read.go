package fsm

import "errors"

var errNotReadOnly = errors.New("batch holds a write or a cancel, which must go through the log")

// Read runs a batch of read-only runs against the current state, by the rules of
// the active version. Each gives one Done or Due result, whose Session is 0.
func (m *Machine) Read(nowMs int64, batch []byte) ([]Result, error) {
	return m.ReadWithin(Stamp{NowMs: nowMs}, batch)
}

// ReadWithin is [Machine.Read] at the stamp's time, and refuses a reply that is
// too large for the stamp's memory limit.
func (m *Machine) ReadWithin(stamp Stamp, batch []byte) ([]Result, error) {
	readOnly, err := inspectBatch(batch, nil)
	if err != nil {
		return nil, err
	}
	if !readOnly {
		return nil, errNotReadOnly
	}
	m.loading.RLock()
	results, long, frozen, err := m.readBriefly(stamp, batch)
	m.loading.RUnlock()
	if frozen != nil {
		stamp.Version = frozen.keys.Version()
		results = append(results, new(executor).execute(frozen, stamp, 0, long.Bytes())...)
	}
	return results, err
}

// readBriefly leaves out the runs that hold a long read. If there are any, it
// returns them with a copy of the state to run them on.
func (m *Machine) readBriefly(stamp Stamp, batch []byte) (results []Result, long Batch, frozen *state, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.dropped != nil {
		return nil, long, nil, errNoState
	}
	m.executor.postponed = &long
	stamp.Version = m.state.keys.Version()
	results = m.executor.execute(m.state, stamp, 0, batch)
	if long.empty() {
		return results, long, nil, nil
	}
	return results, long, &state{keys: m.state.keys.ReadOnlyCopy()}, nil
}
