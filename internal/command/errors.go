package command

// An Error is the text of an error reply, its code included.
type Error string

func (e Error) Error() string { return string(e) }

// These are the errors that several families give.
const (
	ErrSyntax      Error = "ERR syntax error"
	errNotInteger  Error = "ERR value is not an integer or out of range"
	ErrNotPositive Error = "ERR value is out of range, must be positive"
	ErrNotFloat    Error = "ERR value is not a valid float"
	errNotFinite   Error = "ERR increment would produce NaN or Infinity"
	ErrOverflow    Error = "ERR increment or decrement would overflow"
	ErrNumKeys     Error = "ERR numkeys should be greater than 0"
	ErrPopCount    Error = "ERR count should be greater than 0"
	ErrNoSuchKey   Error = "ERR no such key"
	ErrSlowPattern Error = "ERR the pattern takes too long to match against these keys"
	ErrWrongType   Error = "WRONGTYPE Operation against a key holding the wrong kind of value"
	ErrHoldsJobs   Error = "WRONGTYPE the key holds reserved or delayed jobs; delete it first"
	ErrOutOfMemory Error = "OOM command not allowed when used memory > 'maxmemory'."
)

// ArityError is the complaint about a wrong number of arguments.
func ArityError(name string) error {
	return Error("ERR wrong number of arguments for '" + name + "' command")
}

func unknownCommand(c *Command) Error { return Error("ERR unknown command '" + c.Name + "'") }
