package lua

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/raftlist/raftlist/internal/lua/bytecode"
	"github.com/raftlist/raftlist/internal/lua/compiler"
	"github.com/raftlist/raftlist/internal/lua/syntax"
)

// Program is a compiled chunk. Any number of States may run it at once.
type Program struct {
	main *proto
	name string // as it was given
	id   string // as messages show it
	size int64
}

// Size estimates the memory that the program takes, from its source alone.
func (p *Program) Size() int64 { return p.size }

// proto is a compiled function, with its constants as values.
type proto struct {
	bytecode.Function
	constants []Value
	inner     []*proto
	program   *Program
}

// Native is a function written in Go. It finds its arguments with [State.Arg]
// and its kin, and returns how many results it has pushed.
type Native func(l *State) int

// function is a closure or a native.
type function struct {
	object
	proto    *proto
	native   Native
	upvalues []*cell
}

// cell holds a variable that closures share.
type cell struct {
	object
	content Value
}

// Compile compiles source. Its name appears in messages as Lua shows a chunk's
// name: "@file" as a file, and others as the start of a string.
func (l *State) Compile(source, name string) (*Program, error) {
	before := l.bytes
	l.Alloc(4*functionBytes + len(name))
	p := &Program{name: name, id: chunkID(name, 60)}
	code, err := compiler.Compile(source, l)
	if err != nil {
		l.Spend(raiseSteps)
		return nil, errors.New(chunkID(name, 80) + ":" + err.Error())
	}
	p.main, p.size = p.link(code), l.bytes-before
	return p, nil
}

func (p *Program) link(code *bytecode.Function) *proto {
	f := &proto{Function: *code, program: p, constants: make([]Value, len(code.Constants))}
	for i, constant := range code.Constants {
		switch constant := constant.(type) {
		case syntax.Bool:
			f.constants[i] = Bool(bool(constant))
		case syntax.Number:
			f.constants[i] = Number(float64(constant))
		case syntax.String:
			f.constants[i] = Literal(string(constant))
		}
	}
	for _, inner := range code.Inner {
		f.inner = append(f.inner, p.link(inner))
	}
	f.Constants, f.Inner = nil, nil
	return f
}

// chunkID shortens a chunk's name as Lua does to fit it in size bytes.
func chunkID(name string, size int) string {
	name, _, _ = strings.Cut(name, "\x00")
	if plain, ok := strings.CutPrefix(name, "="); ok {
		return plain[:min(len(plain), size-1)]
	}
	if file, ok := strings.CutPrefix(name, "@"); ok {
		if excess := len(file) - (size - 8); excess > 0 {
			return "..." + file[excess:]
		}
		return file
	}
	start := name[:min(len(name), size-17)]
	if i := strings.IndexAny(start, "\r\n"); i >= 0 {
		start = start[:i]
	}
	if len(start) < len(name) {
		start += "..."
	}
	return `[string "` + start + `"]`
}

// variable tells what the instruction at pc knows a register as.
func (p *proto) variable(pc int, register uint8) bytecode.Variable {
	i, _ := slices.BinarySearchFunc(p.Variables, int32(pc), func(v bytecode.Variable, pc int32) int {
		return cmp.Compare(v.PC, pc)
	})
	for ; i < len(p.Variables) && p.Variables[i].PC == int32(pc); i++ {
		if p.Variables[i].Register == register {
			return p.Variables[i]
		}
	}
	return bytecode.Variable{}
}

// Load returns a function that runs the program.
func (l *State) Load(p *Program) Value {
	return (&function{object: l.newObject(functionBytes), proto: p.main}).value()
}

// NewFunction makes a function of native. If that is a Go closure, list the
// values that it holds, so that their memory is counted.
func (l *State) NewFunction(native Native, holds ...Value) Value {
	f := &function{object: l.newObject(functionBytes), native: native}
	for _, v := range holds {
		f.upvalues = append(f.upvalues, l.newCell(v))
	}
	return f.value()
}

func (l *State) newCell(v Value) *cell {
	l.Alloc(cellBytes)
	return &cell{content: v}
}

// newClosure makes a closure of p, inside outer, whose registers are given.
func (l *State) newClosure(p *proto, outer *function, registers []Value) Value {
	f := &function{object: l.newObject(functionBytes + len(p.Captures)*valueBytes), proto: p}
	f.upvalues = make([]*cell, len(p.Captures))
	for i, capture := range p.Captures {
		if capture.InRegister {
			f.upvalues[i] = registers[capture.Index].cell()
		} else {
			f.upvalues[i] = outer.upvalues[capture.Index]
		}
	}
	return f.value()
}

// Funcs are natives by their names in a library.
type Funcs map[string]Native

// SetFuncs stores functions in t, in the order of their names, and returns t.
func (l *State) SetFuncs(t *Table, funcs Funcs) *Table {
	for _, name := range slices.Sorted(maps.Keys(funcs)) {
		l.RawSet(t, Literal(name), l.NewFunction(funcs[name]))
	}
	return t
}

// NewLibrary makes a global table of functions.
func (l *State) NewLibrary(name string, funcs Funcs) *Table {
	t := l.SetFuncs(l.NewTable(0, len(funcs)), funcs)
	l.RawSet(l.globals, Literal(name), t.Value())
	return t
}
