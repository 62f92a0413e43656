package logging

import (
	"bytes"
	"io"
	"sync"
	"time"
)

const (
	// maxQueuedBytes is how much of the log is kept for a reader that has paused.
	maxQueuedBytes = 256 << 10

	// writeWait is how long Write waits for its line to be out. With a sound
	// reader it is, so that a crash just afterwards cannot lose the line.
	writeWait = 10 * time.Millisecond

	// flushWait is how long a process that is about to exit waits for its reader.
	flushWait = 250 * time.Millisecond
)

// A Writer passes lines on to an output that may block or fail. When its queue
// is full it drops the oldest, since the newest may say why the process ends.
// It is safe for concurrent use.
//
// Its goroutine runs only while lines are queued. Nothing can interrupt a write
// to standard error, so one that is stuck there ends with the process.
type Writer struct {
	out io.Writer

	mu          sync.Mutex // guards the fields below
	queue       [][]byte
	queuedBytes int
	idle        chan struct{} // closed when the queue has run empty; nil if it is empty
	dropped     uint64
	unreported  uint64 // lines dropped since the last report
	reportGap   func(lines uint64)
}

// NewWriter returns a writer in front of out.
func NewWriter(out io.Writer) *Writer {
	return &Writer{out: out, reportGap: func(uint64) {}}
}

func (w *Writer) onGap(report func(lines uint64)) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.reportGap = report
}

// Write takes one line. It never fails.
func (w *Writer) Write(line []byte) (int, error) {
	if idle := w.enqueue(bytes.Clone(line)); idle != nil {
		await(idle, writeWait)
	}
	return len(line), nil
}

// enqueue returns nil if the output is still busy with an earlier line.
func (w *Writer) enqueue(line []byte) <-chan struct{} {
	w.mu.Lock()
	defer w.mu.Unlock()
	for len(w.queue) > 0 && w.queuedBytes+len(line) > maxQueuedBytes {
		w.dequeue()
		w.dropped++
		w.unreported++
	}
	w.queue = append(w.queue, line)
	w.queuedBytes += len(line)
	if w.idle != nil {
		return nil
	}
	w.idle = make(chan struct{})
	go w.drain()
	return w.idle
}

func (w *Writer) dequeue() []byte {
	line := w.queue[0]
	w.queue[0], w.queue = nil, w.queue[1:]
	w.queuedBytes -= len(line)
	return line
}

func (w *Writer) drain() {
	w.mu.Lock()
	defer w.mu.Unlock()
	for len(w.queue) > 0 {
		line, gap, report := w.dequeue(), w.unreported, w.reportGap
		w.unreported = 0
		w.mu.Unlock()
		if gap > 0 {
			report(gap)
		}
		_, err := w.out.Write(line)
		w.mu.Lock()
		if err != nil {
			// The report cannot have fared better, so it is made again.
			w.dropped++
			w.unreported += gap + 1
		}
	}
	close(w.idle)
	w.idle = nil
}

// Dropped returns how many lines never reached the output.
func (w *Writer) Dropped() uint64 {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.dropped
}

// Flush waits for the queued lines to be written, but for a quarter of a second
// at most. Call it before the process exits.
func (w *Writer) Flush() {
	w.mu.Lock()
	idle := w.idle
	w.mu.Unlock()
	if idle != nil {
		await(idle, flushWait)
	}
}

func await(done <-chan struct{}, limit time.Duration) {
	select {
	case <-done:
	case <-time.After(limit):
	}
}
