package simulation

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/anishathalye/porcupine"

	"github.com/raftlist/raftlist/cluster"
)

// commandsPerList keeps each history short. Every outcome in doubt doubles the checker's work.
const commandsPerList = 24

// lists checks that pushes, pops and reads are linearizable.
type lists struct {
	clock atomic.Int64 // orders calls and returns; the fake clock gives many the same time
	sent  atomic.Int64

	mu        sync.Mutex // guards histories
	histories map[string][]porcupine.Operation
}

func newLists() *lists { return &lists{histories: map[string][]porcupine.Operation{}} }

func (l *lists) step(p *process, random *rand.Rand) {
	number := l.sent.Add(1)
	key, element := fmt.Sprint("list", number/commandsPerList), strconv.FormatInt(number, 10)
	l.record(p, pick(random, []string{"RPUSH", key, element}, []string{"RPUSH", key, element}, []string{"LPOP", key}, []string{"LRANGE", key, "0", "-1"}))
}

func (l *lists) record(p *process, command []string) {
	op := porcupine.Operation{Input: command, Call: l.clock.Add(1)}
	reply, err := p.do(command...)
	switch op.Output, op.Return = reply, l.clock.Add(1); {
	case errors.Is(err, cluster.ErrNotExecuted):
		return
	case err != nil:
		op.Return = math.MaxInt64 // It may take effect at any later time, or never.
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.histories[command[1]] = append(l.histories[command[1]], op)
}

// listModel's state is the elements, joined by spaces. An empty reply is one in doubt.
var listModel = porcupine.Model{
	Init: func() any { return "" },
	Step: func(state, input, output any) (bool, any) {
		elements, command := strings.Fields(state.(string)), input.([]string)
		var want string
		switch {
		case command[0] == "RPUSH":
			elements = append(elements, command[2])
			want = fmt.Sprintf(":%d\r\n", len(elements))
		case command[0] == "LRANGE":
			want = fmt.Sprintf("*%d\r\n", len(elements))
			for _, element := range elements {
				want += bulk(element)
			}
		case len(elements) == 0:
			want = "$-1\r\n"
		default:
			want, elements = bulk(elements[0]), elements[1:]
		}
		return output == "" || output == want, strings.Join(elements, " ")
	},
}

func bulk(s string) string { return fmt.Sprintf("$%d\r\n%s\r\n", len(s), s) }

func (l *lists) check(r *round) {
	for key, history := range l.histories {
		last := porcupine.Operation{Input: []string{"LRANGE", key, "0", "-1"}, Call: l.clock.Add(1)}
		last.Output, last.Return = r.ask(last.Input.([]string)...), l.clock.Add(1)
		if !porcupine.CheckOperations(listModel, append(history, last)) {
			r.Errorf("the history of %s is not linearizable: %+v, then %q", key, history, last.Output)
		}
	}
}
