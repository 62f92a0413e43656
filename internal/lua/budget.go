package lua

import "errors"

// Budget is what one run may use.
type Budget struct {
	// Steps bounds the work. A simple instruction is one step, and all else
	// is priced to take about as long per step.
	Steps int64
	// Bytes bounds the memory that the run holds at any one time, by a fixed
	// estimate. Garbage is forgiven: see recount.
	Bytes int64
}

// The reasons for which a run is stopped. A script can catch none of them.
var (
	ErrSteps = errors.New("out of steps")
	ErrBytes = errors.New("out of memory")
	ErrDepth = errors.New("stack overflow")
	// ErrInternal wraps a panic that a bug caused.
	ErrInternal = errors.New("internal error")
)

// The limits on depth. The first two are Lua's own.
const (
	maxFrames = 20000 // calls in one coroutine
	maxNested = 200   // calls from Go to Lua
	maxDepth  = 4000  // levels of recursion in Go, as Descend counts them
)

// Prices, in steps. They are as much a part of a run's outcome as its results.
const (
	slowSteps   = 6   // an instruction that leaves the main loop
	callSteps   = 6   // a call and its return
	nativeSteps = 10  // what a native's call and argument checks add to that
	nestSteps   = 8   // what a call from Go adds
	allocSteps  = 16  // an allocation, apart from its size
	raiseSteps  = 600 // an error, from raising to catching it
	formatSteps = 60  // printing a number
	powSteps    = 24

	allocBytesPerStep = 4
	scanBytesPerStep  = 16 // hashing, comparing or copying
)

// Sizes, in bytes.
const (
	valueBytes     = 16
	fieldBytes     = 40 // with its share of the index
	tableBytes     = 96
	functionBytes  = 64
	cellBytes      = 24
	coroutineBytes = 96
	frameBytes     = 64
	stringBytes    = 8 // for rounding up
)

// stop is the panic that ends a run.
type stop struct{ reason error }

// Stop ends the run with reason, in a way that the script cannot catch.
func (l *State) Stop(reason error) { panic(stop{reason}) }

// Spend pays for work.
func (l *State) Spend(steps int) {
	if l.steps -= int64(steps); l.steps < 0 {
		panic(stop{ErrSteps})
	}
}

// Scan pays for one quick pass over some bytes.
func (l *State) Scan(bytes int) { l.Spend(bytes / scanBytesPerStep) }

// Alloc pays for memory that the script can reach, or that is soon garbage.
func (l *State) Alloc(bytes int) {
	if l.bytes += int64(bytes); l.bytes > l.budget.Bytes {
		l.Stop(ErrBytes)
	}
	l.Spend(allocSteps + bytes/allocBytesPerStep)
}

// Retain pays for memory that the caller keeps until the run ends.
func (l *State) Retain(bytes int) {
	l.Alloc(bytes)
	l.retained += int64(bytes)
}

// Used returns how much of its budget the run has used.
func (l *State) Used() Budget { return Budget{Steps: l.budget.Steps - l.steps, Bytes: l.bytes} }

// Left returns how much of its budget the run has left.
func (l *State) Left() Budget { return Budget{Steps: l.steps, Bytes: l.budget.Bytes - l.bytes} }

// Descend counts a level of recursion in Go, which Ascend ends.
func (l *State) Descend() {
	if l.depth++; l.depth > maxDepth {
		l.Stop(ErrDepth)
	}
}

// Ascend undoes Descend. An error needs none.
func (l *State) Ascend() { l.depth-- }
