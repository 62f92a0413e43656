package lua

import "github.com/raftlist/raftlist/internal/lua/bytecode"

// window is how many values the stack always has from a closure's base on.
// Any byte then names a register, which spares the main loop bounds checks.
const window = 256

// firstFrames is how many frames a new stack has room for.
const firstFrames = 8

// stack holds the calls of one coroutine.
type stack struct {
	values []Value
	frames []frame
	// top ends the values of a native, or a list of values of unknown length
	// that one instruction leaves for the next.
	top int
}

func newStack(values int) stack {
	return stack{values: make([]Value, values), frames: make([]frame, 0, firstFrames)}
}

// frame is a call in progress.
type frame struct {
	function *function
	slot     int // of the function, where its results go
	base     int // of its registers or arguments; extra arguments lie below
	pc       int // of its next instruction
	results  int // how many the caller wants, or bytecode.All
	varargs  int
	// tailCalls counts the callers that this call has replaced.
	tailCalls int
	// buffered is the memory that a native holds in Buffers.
	buffered int64
}

// ensure makes the stack at least size values long.
func (l *State) ensure(size int) {
	if size > len(l.values) {
		l.growStack(size)
	}
}

func (l *State) growStack(size int) {
	size = max(size, 2*len(l.values))
	l.Alloc(size * valueBytes)
	grown := make([]Value, size)
	copy(grown, l.values)
	l.values = grown
}

func (l *State) pushFrame(f *function, slot, base, results int) *frame {
	n := len(l.frames)
	if n == cap(l.frames) {
		if n >= maxFrames {
			l.Stop(ErrDepth)
		}
		size := min(2*n, maxFrames)
		l.Alloc(size * frameBytes)
		l.frames = append(make([]frame, 0, size), l.frames...)
	}
	l.frames = l.frames[:n+1]
	fr := &l.frames[n]
	fr.function, fr.slot, fr.base, fr.results = f, slot, base, results
	fr.pc, fr.varargs, fr.tailCalls, fr.buffered = 0, 0, 0, 0
	return fr
}

// begin calls the value at slot with the args values after it. A native runs
// at once. For a closure, begin only pushes its frame and returns true.
func (l *State) begin(slot, args, results int) (closure bool) {
	if !l.values[slot].is(TypeFunction) {
		args = l.insertCallHandler(slot, args)
	}
	f := l.values[slot].function()
	if f.proto == nil {
		l.Spend(callSteps + nativeSteps)
		l.pushFrame(f, slot, slot+1, results)
		l.argv, l.argc, l.top = slot+1, args, slot+1+args
		if n := f.native(l); !l.yielding {
			l.finish(l.top-n, n)
		}
		return false
	}
	params, base := f.proto.Params, slot+1
	l.Spend(callSteps + params/2)
	if f.proto.Vararg {
		base += args
	}
	l.ensure(base + window)
	fr := l.pushFrame(f, slot, base, results)
	if f.proto.Vararg {
		fr.varargs = max(args-params, 0)
		copy(l.values[base:], l.values[slot+1:][:min(args, params)])
	}
	for i := args; i < params; i++ {
		l.values[base+i] = Nil
	}
	return true
}

// insertCallHandler turns a call of what is no function into one of its
// metamethod, and returns the new count of arguments.
func (l *State) insertCallHandler(slot, args int) int {
	handler := l.Metafield(l.values[slot], metaCall)
	if !handler.is(TypeFunction) {
		l.failOperand("call", l.values[slot], slot)
	}
	l.Spend(args)
	l.ensure(slot + args + 2)
	copy(l.values[slot+1:], l.values[slot:slot+1+args])
	l.values[slot] = handler
	return args + 1
}

// finish ends the newest call, whose results are the n values from first on.
func (l *State) finish(first, n int) {
	fr := &l.frames[len(l.frames)-1]
	slot, wanted := fr.slot, fr.results
	l.frames = l.frames[:len(l.frames)-1]
	if wanted == 1 && n > 0 {
		l.values[slot] = l.values[first]
		l.top = slot + 1
		return
	}
	l.spread(slot, wanted, l.values[first:first+n])
}

// spread stores wanted values, or all of them, from slot on.
func (l *State) spread(slot, wanted int, values []Value) {
	if wanted == bytecode.All {
		wanted = len(values)
	}
	l.Spend(wanted)
	l.top = slot + wanted
	l.ensure(l.top)
	if n := copy(l.values[slot:l.top], values); n < wanted {
		clear(l.values[slot+n : l.top])
	}
}

// replaceCaller makes a tail call of the closure's call that has just begun.
func (l *State) replaceCaller(args int) {
	callee, caller := l.frames[len(l.frames)-1], &l.frames[len(l.frames)-2]
	l.Spend(args)
	copy(l.values[caller.slot:], l.values[callee.slot:callee.base+callee.function.proto.Params])
	callee.base -= callee.slot - caller.slot
	callee.slot, callee.results, callee.tailCalls = caller.slot, caller.results, caller.tailCalls+1
	*caller = callee
	l.frames = l.frames[:len(l.frames)-1]
}

// Call calls f and returns its first result.
func (l *State) Call(f Value, args ...Value) Value {
	l.call(f, args, 1)
	l.top--
	return l.values[l.top]
}

// CallAll calls f, pushes all its results and returns their count.
func (l *State) CallAll(f Value, args ...Value) int { return l.call(f, args, bytecode.All) }

func (l *State) call(f Value, args []Value, results int) int {
	l.nest()
	slot, argv, argc := l.top, l.argv, l.argc
	l.Push(f)
	l.Return(args...)
	if floor := len(l.frames); l.begin(slot, len(args), results) {
		l.execute(floor)
	}
	l.argv, l.argc = argv, argc
	l.nested--
	return l.top - slot
}

func (l *State) nest() {
	l.Spend(nestSteps)
	if l.nested++; l.nested > maxNested {
		l.Stop(ErrDepth)
	}
}

// Push adds a value to a native's results.
func (l *State) Push(v Value) {
	l.Spend(1)
	l.ensure(l.top + 1)
	l.values[l.top] = v
	l.top++
}

// Return pushes values and returns their count.
func (l *State) Return(values ...Value) int {
	for _, v := range values {
		l.Push(v)
	}
	return len(values)
}

// Pop takes back the last value that was pushed.
func (l *State) Pop() Value {
	l.top--
	return l.values[l.top]
}
