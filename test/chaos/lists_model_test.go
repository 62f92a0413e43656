package chaos

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/raftlist/raftlist/internal/testcluster"
)

var (
	errNotLinearizable = errors.New("the history is not linearizable")
	errUndecided       = errors.New("the checker ran out of time, which proves nothing")
)

// checkLinearizable looks for one order of all commands that explains every
// reply, and that respects both real time and the order within each pipeline.
func checkLinearizable(pipelines [][]operation, limit time.Duration) error {
	switch porcupine.CheckOperationsTimeout(listModel, events(pipelines), limit) {
	case porcupine.Ok:
		return nil
	case porcupine.Illegal:
		return errNotLinearizable
	}
	return errUndecided
}

// A step is an operation and its place in a pipeline.
type step struct {
	operation
	pipeline, position int
}

// events leaves out what was refused, so any trace of it is inexplicable. What
// is in doubt never returns: placed after all else, it has not happened.
func events(pipelines [][]operation) []porcupine.Operation {
	var all []porcupine.Operation
	for i, ops := range pipelines {
		position := 0
		for _, op := range ops {
			if op.outcome == refused || op.outcome == inDoubt && isRead(op.command) {
				continue
			}
			event := porcupine.Operation{ClientId: i, Input: step{op, i, position}, Call: int64(op.sent), Return: int64(op.answered)}
			if op.outcome == inDoubt {
				event.Return = math.MaxInt64
			}
			all = append(all, event)
			position++
		}
	}
	return all
}

func isRead(cmd command) bool { return cmd[0] == "LLEN" || cmd[0] == "LRANGE" }

// A world is a state of the model. The checker backtracks, so a step copies it.
type world struct {
	lists    keyspace
	progress map[int]int // The next position of each pipeline.
}

var listModel = porcupine.Model{
	Init: func() any { return world{keyspace{}, map[int]int{}} },
	Step: func(state, input, _ any) (bool, any) {
		before, s := state.(world), input.(step)
		if before.progress[s.pipeline] != s.position {
			return false, nil
		}
		lists := maps.Clone(before.lists)
		if reply := lists.apply(s.command); s.outcome == done && reply != s.reply {
			return false, nil
		}
		after := world{lists, maps.Clone(before.progress)}
		after.progress[s.pipeline]++
		return true, after
	},
	// States are compared only after the same steps, which fix their progress.
	Equal:             func(a, b any) bool { return maps.EqualFunc(a.(world).lists, b.(world).lists, slices.Equal) },
	DescribeOperation: func(input, _ any) string { return fmt.Sprintf("%s %q", input.(step).command, input.(step).reply) },
	DescribeState:     func(state any) string { return fmt.Sprint(state.(world).lists) },
}

// A keyspace never changes a list in place, so copies may share them.
type keyspace map[string][]string

func (k keyspace) apply(cmd command) (reply string) {
	name, key := cmd[0], cmd[1]
	switch name {
	case "LLEN":
		return testcluster.Int(len(k[key]))
	case "LRANGE":
		return testcluster.Array(k[key]...)
	case "LPUSH", "RPUSH":
		k.push(key, name == "LPUSH", cmd[2])
		return testcluster.Int(len(k[key]))
	}
	if len(k[key]) == 0 {
		return testcluster.Null
	}
	if name != "LMOVE" {
		return testcluster.Bulk(k.pop(key, name == "LPOP"))
	}
	element := k.pop(key, cmd[3] == "LEFT")
	k.push(cmd[2], cmd[4] == "LEFT", element)
	return testcluster.Bulk(element)
}

func (k keyspace) push(key string, left bool, element string) {
	if left {
		k[key] = slices.Concat([]string{element}, k[key])
	} else {
		k[key] = slices.Concat(k[key], []string{element})
	}
}

func (k keyspace) pop(key string, left bool) (element string) {
	list := k[key]
	if left {
		element, k[key] = list[0], list[1:]
	} else {
		element, k[key] = list[len(list)-1], list[:len(list)-1]
	}
	return element
}
