// Package bytecode defines the register machine that the compiler writes for
// and the interpreter runs. An instruction costs a step, so the code that a
// program compiles to is part of what must never change within a version.
package bytecode

import "github.com/raftlist/raftlist/internal/lua/syntax"

// Op is an operation. In the comments, A, B and C are the registers that
// those fields name, #B and #C are the fields' own values, and K is the
// constant that K names. A test jumps if its outcome equals #C, 0 or 1.
type Op uint8

// The operations.
const (
	Move Op = iota // A = B
	Load           // A = K

	// A local that an inner function uses lives in a cell, which its register
	// and the closures share.
	NewCell    // A = a cell that holds A
	GetCell    // A = what cell B holds
	SetCell    // cell A holds B
	GetUpvalue // A = upvalue #B
	SetUpvalue // upvalue #B = A
	GetGlobal  // A = _G[K]
	SetGlobal  // _G[K] = A

	GetIndex // A = B[C]
	GetField // A = B[K], where K is a string
	SetIndex // A[B] = C
	SetField // A[K] = C, where K is a string
	Method   // A, A+1 = B[K], B
	NewTable // A = a table with room for #K items and #Jump other fields
	SetList  // A[#K+1], ... = the #B values after A

	Add // A = B + C, and so on
	Sub
	Mul
	Div
	Mod
	Pow
	AddK // A = B + K, and so on, where K is a number
	SubK
	MulK
	DivK
	ModK
	PowK
	Negate // A = -B
	Not    // A = not B
	Length // A = #B, with Lua's operator
	Concat // A = B .. B+1 .. up to C

	Jump
	Test      // A is true
	Equal     // A == B
	Less      // A < B
	LessEqual // A <= B
	EqualK    // A == K
	LessK     // A < K, and so on, where K is a number
	LessEqualK
	GreaterK
	GreaterEqualK

	ForStart // checks a loop's index A, limit A+1 and step A+2, and jumps
	ForNext  // steps A; unless it is past the limit, sets A+3 and jumps
	Iterate  // #C values from A+3 = A(A+1, A+2); unless A+3 is nil, jumps

	Call     // #C values from A = A(the #B values after A)
	TailCall // as Call, in place of the caller if the function is Lua's
	Return   // returns #B values from A
	Closure  // A = a closure of inner function #K
	Vararg   // #C values from A = ...
	ArgTable // A = {n = select("#", ...), ...}
)

const (
	// MaxRegisters is the most that one function may use.
	MaxRegisters = 250
	// All stands for a count of values: as many as there turn out to be.
	All = 255
)

// Instruction is one operation with its operands.
type Instruction struct {
	Op      Op
	A, B, C uint8
	K       int32
	Jump    int32 // an index into the code
}

// Function is a compiled function.
type Function struct {
	Code      []Instruction
	Lines     []int32       // of each instruction
	Constants []syntax.Expr // each a Nil, Bool, Number or String
	Inner     []*Function
	Captures  []Capture
	Variables []Variable // in the order of the code
	Registers int
	Params    int
	Vararg    bool
}

// Capture tells where a new closure finds one of its upvalues: in a register
// of the function that creates it, or among that function's upvalues.
type Capture struct {
	InRegister bool
	Index      uint8
}

// Variable tells where an instruction's operand came from, for error messages.
type Variable struct {
	PC       int32
	Register uint8
	Kind     VariableKind
	Name     string
}

// VariableKind tells what sort of name a Variable has. The zero value is none.
type VariableKind uint8

// The kinds of variable.
const (
	LocalName VariableKind = iota + 1
	UpvalueName
	GlobalName
	FieldName
	MethodName
)

func (k VariableKind) String() string {
	return [...]string{"", "local", "upvalue", "global", "field", "method"}[k]
}
