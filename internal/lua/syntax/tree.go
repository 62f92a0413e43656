// Package syntax parses Lua 5.1 into a tree whose names are resolved.
//
// The depth of the tree is bounded, so code may walk it recursively. What the
// grammar lets a program repeat without nesting, such as a+b+c or a.b.c, is a
// list in one node.
package syntax

// Func is the body of a function, or a whole chunk.
type Func struct {
	Params []*Local
	Vararg bool
	// Arg is the local in which Lua 5.1 gives a table of the extra arguments
	// to a function that never says "...". UsesArg tells whether it must.
	Arg      *Local
	UsesArg  bool
	Upvalues []*Local
	Body     []Stmt
	EndLine  int
}

// Local is one declaration of a local variable.
type Local struct {
	Name string
	// Slot is the number of its function's locals that were in scope before it.
	Slot int
	// Captured tells whether an inner function uses it.
	Captured bool

	owner    *scope
	shadowed *Local
	used     bool
}

// Expr is an expression. A Line in it is where an error in it is reported.
type Expr interface{ expr() }

// The expressions.
type (
	Nil    struct{}
	Bool   bool
	Number float64
	String string
	Vararg struct{}
	// Upvalue is an index into the Upvalues of the enclosing function.
	Upvalue int
	Global  struct {
		Name string
		Line int
	}
	// Paren cuts X to one value.
	Paren struct{ X Expr }
	Unary struct {
		Op   Token
		X    Expr
		Line int
	}
	// Chain applies arithmetic and comparisons to First, from left to right.
	Chain struct {
		First Expr
		Rest  []Operation
	}
	// Logical joins its operands with And or with Or.
	Logical struct {
		Op       Token
		Operands []Expr
	}
	Concat struct {
		Operands []Expr
		Line     int
	}
	// Path indexes and calls First, from left to right.
	Path struct {
		First    Expr
		Suffixes []Suffix
	}
	Table struct {
		Fields []Field
	}
)

// Operation is one link of a Chain.
type Operation struct {
	Op    Token
	Right Expr
	Line  int
}

// Suffix is one link of a Path: [Key], (Args), or with both, :Key(Args).
type Suffix struct {
	Key  Expr
	Call bool
	Args []Expr
	Line int
}

// Field is an item of a table constructor. Key is nil for a positional one.
type Field struct {
	Key, Value Expr
	Line       int
}

// IsCall tells whether the path ends in a call.
func (p *Path) IsCall() bool { return p.Suffixes[len(p.Suffixes)-1].Call }

// Stmt is a statement. A *Path that ends in a call is one too.
type Stmt interface{ stmt() }

// The statements.
type (
	Declare struct {
		Locals []*Local
		Values []Expr
	}
	// DeclareFunc is "local function", whose body can see its own name.
	DeclareFunc struct {
		Local *Local
		Func  *Func
	}
	Assign struct {
		Targets, Values []Expr
		Line            int
	}
	Do struct{ Body []Stmt }
	If struct {
		Clauses []Clause
		Else    []Stmt
	}
	While  Clause
	Repeat Clause
	// NumericFor and GenericFor keep their state in the LoopSlots slots that
	// come before their variables.
	NumericFor struct {
		Var                *Local
		Start, Limit, Step Expr
		Body               []Stmt
		Line               int
	}
	GenericFor struct {
		Vars   []*Local
		Values []Expr
		Body   []Stmt
		Line   int
	}
	Return struct{ Values []Expr }
	Break  struct{}
)

// LoopSlots is the number of hidden locals that a for loop has.
const LoopSlots = 3

// Clause is a condition and the block that it governs.
type Clause struct {
	Cond Expr
	Body []Stmt
}

func (Nil) expr()      {}
func (Bool) expr()     {}
func (Number) expr()   {}
func (String) expr()   {}
func (Vararg) expr()   {}
func (Upvalue) expr()  {}
func (*Local) expr()   {}
func (*Global) expr()  {}
func (*Paren) expr()   {}
func (*Unary) expr()   {}
func (*Chain) expr()   {}
func (*Logical) expr() {}
func (*Concat) expr()  {}
func (*Path) expr()    {}
func (*Table) expr()   {}
func (*Func) expr()    {}

func (*Path) stmt()        {}
func (*Declare) stmt()     {}
func (*DeclareFunc) stmt() {}
func (*Assign) stmt()      {}
func (*Do) stmt()          {}
func (*If) stmt()          {}
func (*While) stmt()       {}
func (*Repeat) stmt()      {}
func (*NumericFor) stmt()  {}
func (*GenericFor) stmt()  {}
func (*Return) stmt()      {}
func (Break) stmt()        {}
