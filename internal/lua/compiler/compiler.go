// Package compiler turns Lua source into bytecode.
//
// A local lives in the register that its slot names. The registers above the
// locals are a stack of temporaries.
package compiler

import (
	"math"
	"slices"

	"github.com/raftlist/raftlist/internal/lua/bytecode"
	"github.com/raftlist/raftlist/internal/lua/syntax"
)

type instruction = bytecode.Instruction

// Compile compiles a chunk. Its error is a *syntax.Error. The parser tells
// meter of the compiler's work too, which is in proportion to the tokens.
func Compile(source string, meter syntax.Meter) (code *bytecode.Function, err error) {
	chunk, err := syntax.Parse(source, meter)
	if err != nil {
		return nil, err
	}
	defer syntax.Catch(&err)
	return compileFunction(chunk, 1), nil
}

// function is a function that is being compiled.
type function struct {
	source    *syntax.Func
	out       *bytecode.Function
	constants map[syntax.Expr]int32
	line      int   // of the instructions being emitted
	locals    uint8 // registers that hold locals
	free      uint8 // the first unused register
	breaks    jumps // out of the innermost loop
}

func compileFunction(source *syntax.Func, line int) *bytecode.Function {
	f := &function{
		source:    source,
		out:       &bytecode.Function{Params: len(source.Params), Vararg: source.Vararg},
		constants: map[syntax.Expr]int32{},
		line:      line,
	}
	f.reserve(len(source.Params))
	f.activate(source.Params...)
	if source.Arg != nil {
		if source.UsesArg {
			f.emit(instruction{Op: bytecode.ArgTable, A: f.reserve(1)})
		} else {
			f.push(syntax.Nil{})
		}
		f.activate(source.Arg)
	}
	f.statements(source.Body)
	f.line = source.EndLine
	f.emit(instruction{Op: bytecode.Return})
	return f.out
}

// closure compiles an inner function.
func (f *function) closure(source *syntax.Func, dst uint8) {
	inner := compileFunction(source, f.line)
	for _, local := range source.Upvalues {
		capture := bytecode.Capture{InRegister: true, Index: uint8(local.Slot)}
		if i := slices.Index(f.source.Upvalues, local); i >= 0 {
			capture = bytecode.Capture{Index: uint8(i)}
		}
		inner.Captures = append(inner.Captures, capture)
	}
	f.emit(instruction{Op: bytecode.Closure, A: dst, K: int32(len(f.out.Inner))})
	f.out.Inner = append(f.out.Inner, inner)
}

// emit appends an instruction and returns its index. It records the names of
// the operands that the instruction may complain of.
func (f *function) emit(in instruction, operands ...operand) int32 {
	pc := f.here()
	f.out.Code = append(f.out.Code, in)
	f.out.Lines = append(f.out.Lines, int32(f.line))
	for _, o := range operands {
		if o.kind != 0 {
			f.out.Variables = append(f.out.Variables, bytecode.Variable{PC: pc, Register: o.register, Kind: o.kind, Name: o.name})
		}
	}
	return pc
}

func (f *function) here() int32 { return int32(len(f.out.Code)) }

func (f *function) move(dst, src uint8) {
	if dst != src {
		f.emit(instruction{Op: bytecode.Move, A: dst, B: src})
	}
}

// reserve takes n more registers and returns the first.
func (f *function) reserve(n int) uint8 {
	if int(f.free)+n >= bytecode.MaxRegisters {
		panic(&syntax.Error{Line: f.line, Message: "function or expression too complex"})
	}
	first := f.free
	f.free += uint8(n)
	// A result may be written to the first free register before it is reserved.
	f.out.Registers = max(f.out.Registers, int(f.free)+1)
	return first
}

// activate turns the registers that hold the first values of locals into
// those locals.
func (f *function) activate(locals ...*syntax.Local) {
	for _, local := range locals {
		if local.Captured {
			f.emit(instruction{Op: bytecode.NewCell, A: uint8(local.Slot)})
		}
	}
	f.locals = f.free
}

func (f *function) constant(e syntax.Expr) int32 {
	// Minus zero equals zero, so a map would confuse the two.
	n, isNumber := e.(syntax.Number)
	shared := !isNumber || n != 0 || !math.Signbit(float64(n))
	if k, ok := f.constants[e]; ok && shared {
		return k
	}
	k := int32(len(f.out.Constants))
	f.out.Constants = append(f.out.Constants, e)
	if shared {
		f.constants[e] = k
	}
	return k
}

func isConstant(e syntax.Expr) bool {
	switch e.(type) {
	case syntax.Nil, syntax.Bool, syntax.Number, syntax.String:
		return true
	}
	return false
}
