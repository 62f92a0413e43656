package lua

import (
	"fmt"
	"math"
)

// firstID numbers the first object of a run. Frozen objects come before it.
const firstID = 1 << 16

// State runs programs, one at a time.
type State struct {
	stack              // of the running coroutine
	running *coroutine // nil for the main one
	// The arguments of the running native are the argc values from argv on.
	argv, argc int
	nested     int
	depth      int
	yielding   bool
	raised     *Error // while its panic unwinds

	budget    Budget
	steps     int64 // left
	bytes     int64 // in use, with any garbage since the last recount
	retained  int64
	recountAt int64
	recounts  uint32
	nextID    uint32

	globals    *Table
	stringMeta *Table
	next, walk Value // the iterators that pairs and ipairs return
	resets     []func()
	idle       stack  // the small stack with which every run starts
	spare      []byte // for the next Buffer
}

// NewState returns a State whose libraries the given functions install. They
// are then frozen: every table that they made becomes read-only to scripts.
func NewState(libraries ...func(*State)) *State {
	l := &State{idle: newStack(2 * window), nextID: 1}
	l.budget = Budget{Steps: 1 << 40, Bytes: 1 << 40}
	l.steps = l.budget.Steps
	l.globals, l.stringMeta = l.NewTable(0, 0), l.NewTable(0, 0)
	l.next, l.walk = l.NewFunction(nextPair), l.NewFunction(nextItem)
	for _, install := range libraries {
		install(l)
	}
	l.freeze(l.globals.Value(), l.stringMeta.Value(), l.next, l.walk)
	return l
}

func (l *State) freeze(values ...Value) {
	for _, v := range values {
		o := v.object()
		if o == nil || o.counted == frozen {
			continue
		}
		o.counted = frozen
		if t := v.AsTable(); t != nil {
			l.freeze(t.array...)
			for _, f := range t.fields {
				l.freeze(f.value)
			}
			l.freeze(l.Metatable(v))
		}
	}
}

// Globals returns the table of global variables.
func (l *State) Globals() *Table { return l.globals }

// StringMetatable returns the metatable that all strings share.
func (l *State) StringMetatable() *Table { return l.stringMeta }

// SetGlobal changes a global variable, although scripts may not. The variable
// must have been given a value before the State was frozen. Whoever sets it
// for one run must set it for every run. It costs nothing, and so may be called
// outside a run too.
func (l *State) SetGlobal(name, v Value) {
	left := l.steps
	l.steps = math.MaxInt64
	l.find(l.globals, name).value = v
	l.steps = left
}

// OnReset registers a function that puts a library's own settings back as
// they were. It is called before each run.
func (l *State) OnReset(reset func()) { l.resets = append(l.resets, reset) }

// Run calls body, which may use the State, within a budget. It returns nil,
// the *Error that nothing caught, or the reason for which it was stopped.
func (l *State) Run(budget Budget, body func()) (err error) {
	l.stack, l.running, l.yielding, l.raised = l.idle, nil, false, nil
	l.argv, l.argc, l.nested, l.depth = 0, 0, 0, 0
	l.budget, l.steps, l.bytes, l.retained = budget, budget.Steps, 0, 0
	l.recounts, l.nextID = 0, firstID
	l.planRecount()
	for _, reset := range l.resets {
		reset()
	}
	defer func() {
		clear(l.idle.values)
		clear(l.idle.frames[:cap(l.idle.frames)])
		l.stack, l.running = stack{}, nil
		switch cause := recover().(type) {
		case nil:
		case *Error:
			err = cause
		case stop:
			err = cause.reason
		default:
			err = fmt.Errorf("%w: %v", ErrInternal, cause)
		}
	}()
	body()
	return nil
}

func (l *State) newObject(bytes int) object {
	l.Alloc(bytes)
	l.nextID++
	return object{id: l.nextID - 1}
}
