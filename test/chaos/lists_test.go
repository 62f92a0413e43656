package chaos

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/raftlist/raftlist/internal/testcluster"
)

// The cost of a check grows exponentially with the writes that overlap, and one
// in doubt overlaps all that follow. So a group has one writer on each node,
// and is left behind when it is full or at its first doubt.
const (
	laneCount      = 2
	groupPipelines = 24
	pipelineDepth  = 4
)

// lists pushes, pops, moves and reads, and checks for linearizability.
type lists struct {
	mu      sync.Mutex // Guards the fields below and the groups, while clients run.
	groups  []*group
	lanes   [laneCount]*group // Where writers go next.
	written *group            // Had the latest acknowledged pipeline.
}

// A group is two lists, and all that was done to them.
type group struct {
	keys      [2]string
	admitted  int
	pipelines [][]operation
	reading   map[*testcluster.Node]bool
}

func (w *lists) start(r *round) {
	for _, node := range r.cluster.Nodes {
		for lane := range laneCount {
			c := r.resident(fmt.Sprint("writer", lane), node)
			r.repeat(10*time.Millisecond, func(rng *rand.Rand) { w.write(c, lane, rng) })
		}
		r.repeat(15*time.Millisecond, func(*rand.Rand) { w.read(r, node) })
	}
}

func (w *lists) write(c *client, lane int, rng *rand.Rand) {
	if !c.connect() {
		return
	}
	g, ticket := w.admit(lane)
	pipeline := make([]command, 1+rng.IntN(pipelineDepth))
	for i := range pipeline {
		pipeline[i] = g.randomCommand(rng, fmt.Sprintf("e%d.%d", ticket, i))
	}
	ops := c.do(pipeline...)

	w.mu.Lock()
	defer w.mu.Unlock()
	g.pipelines = append(g.pipelines, ops)
	if slices.ContainsFunc(ops, func(op operation) bool { return op.outcome != done }) {
		g.admitted = groupPipelines
	} else {
		w.written = g
	}
}

func (w *lists) admit(lane int) (g *group, ticket int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if g = w.lanes[lane]; g == nil || g.admitted == groupPipelines {
		name := fmt.Sprint("g", len(w.groups))
		g = &group{keys: [2]string{name + "a", name + "b"}, reading: map[*testcluster.Node]bool{}}
		w.groups, w.lanes[lane] = append(w.groups, g), g
	}
	g.admitted++
	return g, g.admitted
}

func (g *group) randomCommand(rng *rand.Rand, element string) command {
	key, other := g.keys[rng.IntN(2)], g.keys[rng.IntN(2)]
	ends := []string{"LEFT", "RIGHT"}
	choices := []command{
		{"LPUSH", key, element}, {"RPUSH", key, element}, {"RPUSH", key, element},
		{"LPOP", key}, {"RPOP", key},
		{"LMOVE", key, other, ends[rng.IntN(2)], ends[rng.IntN(2)]},
		{"LLEN", key}, {"LRANGE", key, "0", "-1"},
	}
	return choices[rng.IntN(len(choices))]
}

func (g *group) readAll() []command {
	return []command{{"LRANGE", g.keys[0], "0", "-1"}, {"LRANGE", g.keys[1], "0", "-1"}}
}

// read asks a node for what was written last, through any node. It does not
// wait for the answer: only a read sent after a write can prove a node stale,
// and the writers of a stale node are stuck in commands sent before.
func (w *lists) read(r *round, node *testcluster.Node) {
	w.mu.Lock()
	defer w.mu.Unlock()
	g := w.written
	if g == nil || g.reading[node] {
		return
	}
	g.reading[node] = true
	r.clients.Go(func() {
		c := r.newClient("reader", node)
		defer c.hangUp()
		ops := c.do(g.readAll()...)

		w.mu.Lock()
		defer w.mu.Unlock()
		g.pipelines, g.reading[node] = append(g.pipelines, ops), false
	})
}

func (w *lists) check(r *round, c *testcluster.Client) error {
	acknowledged := 0
	for _, g := range w.groups {
		var final []operation
		for _, cmd := range g.readAll() {
			c.Send(cmd...)
			final = append(final, operation{client: "final", command: cmd, sent: r.now()})
		}
		for i := range final {
			final[i].reply = c.Read()
			final[i].answered = r.now()
		}
		for _, op := range slices.Concat(g.pipelines...) {
			if op.outcome == done && !isRead(op.command) {
				acknowledged++
			}
		}

		pipelines := append(g.pipelines, final)
		if err := checkLinearizable(pipelines, time.Minute); err != nil {
			return errors.Join(fmt.Errorf("%q: %w; see group.txt and group.html", g.keys, err), keepGroup(r, pipelines))
		}
	}
	return enough("writes", acknowledged, 500)
}

func keepGroup(r *round, pipelines [][]operation) error {
	var text, page strings.Builder
	for _, op := range slices.Concat(pipelines...) {
		fmt.Fprintln(&text, op)
	}
	_, info := porcupine.CheckOperationsVerbose(listModel, events(pipelines), 10*time.Second)
	err := porcupine.Visualize(listModel, info, &page)
	r.evidence["group.txt"], r.evidence["group.html"] = text.String(), page.String()
	return err
}
