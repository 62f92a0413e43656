package scripts

import (
	"bytes"
	"errors"
	"slices"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/lua"
	"github.com/raftlist/raftlist/internal/value"
)

// A budget is a base, and an allowance for the data in the script's keys and
// arguments. The allowance is several times what a script takes that reads every
// element and gives it to a few commands.
const (
	baseSteps = 100_000_000 // About 0.3 s.
	baseBytes = 64 << 20

	stepsPerElement = 4000
	stepsPerByte    = 3
	bytesPerElement = 1024
	bytesPerByte    = 4

	// leastBytes is what a script may hold however low the memory limit is.
	leastBytes = 32 << 20
	// briefSteps is how long a read may hold up the log.
	briefSteps = 1_000_000
)

// A script weighs as much as a reply of one byte for so many steps, so that an
// entry runs only a few slow ones before other clients have their turn. Its
// source adds to that, since a node may have had to compile it.
const (
	sourcePerWeight = 4
	stepsPerWeight  = 64
	maxWeight       = 1 << 20
)

const (
	errStopped command.Error = "ERR the script was stopped and changed nothing: "

	errSteps = errStopped + "it ran out of steps; name the keys that it works on in KEYS, or raise --script-budget"
	errBytes = errStopped + "it ran out of memory; name the keys that it works on in KEYS, or raise --script-budget and --max-memory"
	errDepth = errStopped + "stack overflow, since its calls or its data nest too deeply"
	errReply = errStopped + "a reply would be too large; ask for less at a time, or raise --max-memory"

	errOutgrown command.Error = "OOM the script was stopped and changed nothing: it left the data far above 'maxmemory'"
)

// budgetOf returns that of a script. Those of a transaction share the steps of
// the base and of their keys, or a short one could spend a large key's many times over.
func (e *engine) budgetOf(c *command.Call, keys, args [][]byte) lua.Budget {
	elements, size := int64(len(keys)+len(args)), sizeOf(keys)+sizeOf(args)
	ownSteps := stepsPerElement*elements + stepsPerByte*size
	e.args = append(e.args[:0], keys...)
	slices.SortFunc(e.args, bytes.Compare)
	for _, key := range slices.CompactFunc(e.args, bytes.Equal) {
		o := c.DB.Read(key)
		elements, size = elements+elementsOf(o.Value()), size+o.Size()
	}
	clear(e.args)

	times := int64(max(c.ScriptBudget, 1))
	b := lua.Budget{
		Steps: max(times*baseSteps+stepsPerElement*elements+stepsPerByte*size-c.Steps, ownSteps),
		Bytes: times*baseBytes + bytesPerElement*elements + bytesPerByte*size,
	}
	if c.MaxMemory > 0 {
		b.Bytes = min(b.Bytes, max(c.MaxMemory/2, leastBytes))
	}
	if c.Brief {
		b.Steps = min(b.Steps, briefSteps)
	}
	return b
}

func sizeOf(args [][]byte) (size int64) {
	for _, arg := range args {
		size += int64(len(arg))
	}
	return size
}

func elementsOf(v value.Value) int64 {
	switch v := v.(type) {
	case value.Queue:
		return v.Jobs().Total()
	case interface{ Len() int }:
		return int64(v.Len())
	}
	return 0
}

// outgrown tells whether a script has added to data that is well past the memory
// limit. As in Redis, one that has begun to write is not refused for memory, and
// without this a series of them could take all there is.
func outgrown(c *command.Call, sizeBefore int64) bool {
	size := c.Keyspace.Size()
	return c.MaxMemory > 0 && size > sizeBefore && size-c.MaxMemory > max(c.MaxMemory/16, 1<<20)
}

// explain turns the reason for which a script was stopped into a handler's error.
func explain(c *command.Call, reason error) error {
	var reply command.Error
	switch {
	case errors.Is(reason, command.ErrLongRead), errors.Is(reason, lua.ErrSteps) && c.Brief:
		return command.ErrLongRead
	case errors.Is(reason, lua.ErrSteps):
		return errSteps
	case errors.Is(reason, lua.ErrBytes):
		return errBytes
	case errors.Is(reason, lua.ErrDepth):
		return errDepth
	case errors.As(reason, &reply):
		return reply
	}
	return errStopped + command.Error(reason.Error())
}
