// Package fsmtest drives a bare state machine in tests, without Raft or sockets.
package fsmtest

import (
	"bytes"
	"regexp"
	"strconv"
	"strings"

	"github.com/raftlist/raftlist/fsm"
)

// T is what package testing and package rapid have in common.
type T interface {
	Helper()
	Fatalf(format string, args ...any)
}

// A Harness stands in for the log and for one node with an open session.
type Harness struct {
	*fsm.Machine
	T            T
	Stamp        fsm.Stamp // For the entries to come.
	LogTerm      uint64    // Likewise.
	Session, Seq uint64
}

// New returns a harness whose entries have the newest version.
func New(t T) *Harness { return NewAt(t, fsm.Version) }

// NewAt returns a harness whose entries have this version.
func NewAt(t T, version int) *Harness {
	h := &Harness{Machine: fsm.New(), T: t, Stamp: fsm.Stamp{NowMs: 1_800_000_000_000, Version: version}, LogTerm: 1}
	h.Open(0)
	return h
}

// Open starts a new session in place of the previous one, which may be 0.
func (h *Harness) Open(previous uint64) {
	h.Append(h.Stamp.Open(previous))
	h.Session, h.Seq = h.Index(), 0
}

// Append applies the next entry. It overwrites its copy afterwards, so that every test notices
// if the machine keeps a reference to it.
func (h *Harness) Append(entry []byte) fsm.Outcome {
	h.T.Helper()
	entry = bytes.Clone(entry)
	outcome, err := h.Apply(h.Index()+1, h.LogTerm, entry)
	if err != nil {
		h.T.Fatalf("Apply: %v", err)
	}
	clear(entry)
	return outcome
}

// Submit applies b as the session's next batch.
func (h *Harness) Submit(b *fsm.Batch) []fsm.Result {
	h.T.Helper()
	h.Seq++
	var outcome fsm.Outcome
	for _, entry := range h.Stamp.Batch(h.Session, h.Seq, b.Bytes()) {
		if outcome = h.Append(entry); outcome.Rejected {
			h.T.Fatalf("batch %d was rejected", h.Seq)
		}
	}
	return outcome.Results
}

// Expect submits a run from a client and compares the results, as ShowResults
// prints them.
func (h *Harness) Expect(client uint64, run *fsm.Run, want string) {
	h.T.Helper()
	if got := ShowResults(h.Submit(BatchOf(client, run))); got != want {
		h.T.Fatalf("got %s, want %s", got, want)
	}
}

// Reload restores the machine from its own snapshot.
func (h *Harness) Reload() {
	h.T.Helper()
	if err := h.Restore(bytes.NewReader(SnapshotOf(h.T, h.View()))); err != nil {
		h.T.Fatalf("Restore: %v", err)
	}
}

// BatchOf makes a batch of one run.
func BatchOf(client uint64, run *fsm.Run) *fsm.Batch {
	var b fsm.Batch
	b.Add(client, run)
	return &b
}

// RunOf makes a run for database 0 from command lines.
func RunOf(lines ...string) *fsm.Run {
	var r fsm.Run
	for _, line := range lines {
		args := SplitLine(line)
		r.Add(0, false, fsm.Lookup(args[0]), args)
	}
	return &r
}

var wordSyntax = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|'[^']*'|\S+`)

// SplitLine splits at spaces. As in redis-cli, double quotes allow escapes such
// as \n and \xff, and single quotes do not.
func SplitLine(line string) [][]byte {
	var args [][]byte
	for _, word := range wordSyntax.FindAllString(line, -1) {
		switch word[0] {
		case '\'':
			word = strings.Trim(word, "'")
		case '"':
			var err error
			if word, err = strconv.Unquote(word); err != nil {
				panic("bad quoting in " + line)
			}
		}
		args = append(args, []byte(word))
	}
	return args
}

// SnapshotOf returns what the view writes.
func SnapshotOf(t T, v *fsm.View) []byte {
	var buf bytes.Buffer
	if n, err := v.WriteTo(&buf); err != nil || n != int64(buf.Len()) {
		t.Fatalf("WriteTo wrote %d bytes and returned %d, %v", buf.Len(), n, err)
	}
	return buf.Bytes()
}

// CheckRoundTrip fails unless the machine's snapshot restores to an equal state.
func CheckRoundTrip(t T, m *fsm.Machine) {
	t.Helper()
	snapshot, restored := SnapshotOf(t, m.View()), fsm.New()
	if err := restored.Restore(bytes.NewReader(snapshot)); err != nil {
		t.Fatalf("its own snapshot is refused: %v", err)
	}
	if !bytes.Equal(SnapshotOf(t, restored.View()), snapshot) || restored.Stats() != m.Stats() {
		t.Fatalf("a restore turns %+v into another state, %+v", m.Stats(), restored.Stats())
	}
}
