package scripts

import "github.com/raftlist/raftlist/internal/command"

// These are the replies to a script that is stopped.
const (
	ErrSteps = errSteps
	ErrBytes = errBytes
	ErrDepth = errDepth
	ErrReply = errReply
)

// BaseSteps is what a script may take with no allowance.
const BaseSteps = baseSteps

// EvalWithin is EVAL for a script that has only so much of the base left.
func EvalWithin(c *command.Call, steps int64) error {
	c.BeginReply()
	c.Steps = baseSteps - steps
	return readWrite.eval(c)
}

// ForgetEngine makes the next script run as on a node that has just started.
func ForgetEngine() { idleEngine.Store(nil) }
