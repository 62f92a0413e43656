package queues_test

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/command"
)

// A model is docs/queues.md in slices, with a scan wherever the machine has an
// index. It prints replies as showReply does, and names the ids of jobs #1, #2 and so on.
type model struct {
	nowMs    int64
	keys     map[string]*modelKey
	memos    map[string]modelMemo
	waiters  []modelWaiter
	receipts int
	failures map[string][]string // Newest first.
	turns    map[string]int      // By the keys of a fair reservation.

	changes   int
	signalled []string // The keys and ids whose waiters are due a look, in order.
	events    []string // As showResults prints them.
}

type modelKey struct {
	isString  bool
	ready     []modelJob
	held      []modelJob // Oldest first.
	expiresAt int64
	out       int
}

type modelJob struct {
	element string
	tries   int
	lapsed  bool
	since   int64 // When it became ready.

	id         string // While it is held. It is also the receipt.
	reserved   bool
	label      string
	until      int64
	deadLetter string // Only on its last try.
}

type modelMemo struct {
	command, reply string
	until          int64
}

type modelWaiter struct {
	client  uint64
	command []string
}

const wouldBlock = "would block"

func shownInt(n int) string               { return fmt.Sprint("(integer) ", n) }
func shownError(err command.Error) string { return "(error) " + string(err) }
func shownArray(items ...string) string   { return "[" + strings.Join(items, ", ") + "]" }

// shownMap takes names and values in turn.
func shownMap(pairs ...any) string {
	var items []string
	for _, item := range pairs {
		if text, ok := item.(string); ok {
			items = append(items, strconv.Quote(text))
		} else {
			items = append(items, fmt.Sprint("(integer) ", item))
		}
	}
	return shownArray(items...)
}

func numberIn(word string) int {
	n, _ := strconv.Atoi(word)
	return n
}

// optionIn returns the word that follows name, if any.
func optionIn(command []string, name string) string {
	if i := slices.Index(command, name); i >= 0 {
		return command[i+1]
	}
	return ""
}

// at returns an empty list for a missing key.
func (m *model) at(key string) *modelKey {
	if m.keys[key] == nil {
		m.keys[key] = &modelKey{}
	}
	return m.keys[key]
}

func (k *modelKey) exists() bool { return k.isString || len(k.ready)+len(k.held) > 0 }

func (k *modelKey) jobs() fsm.Jobs {
	jobs := fsm.Jobs{Ready: int64(len(k.ready))}
	for _, j := range k.held {
		if j.reserved {
			jobs.Reserved++
		} else {
			jobs.Delayed++
		}
	}
	return jobs
}

func (m *model) after(ms string) int64 { return m.nowMs + int64(numberIn(ms)) }

func (m *model) changed(key string) {
	m.changes++
	if k := m.at(key); !k.exists() {
		*k = modelKey{}
	} else if len(k.ready) > 0 {
		m.signalled = append(m.signalled, key)
	}
}

// fail records a failed try, and dead-letters the job if it can and must.
func (m *model) fail(key string, j modelJob, reason string) (dead bool) {
	target, flag := m.at(j.deadLetter), 0
	if dead = j.deadLetter != "" && !target.isString && j.deadLetter != key; dead {
		target.add(false, j.element, m.nowMs)
		m.changed(j.deadLetter)
		m.at(key).out++
		flag = 1
	}
	m.failures[key] = slices.Insert(m.failures[key], 0, shownMap(
		"time_ms", m.nowMs, "reason", reason, "worker", j.label, "tries", j.tries, "element", j.element, "dead", flag))
	return dead
}

// insert makes a job that was held ready.
func (k *modelKey) insert(i int, j modelJob, since int64) {
	k.ready = slices.Insert(k.ready, i, modelJob{element: j.element, tries: j.tries, lapsed: j.lapsed, since: since})
}

func (j modelJob) goesToTail() bool { return j.tries == 0 || j.deadLetter != "" }

// inDueOrder returns the held jobs as they will fall due.
func (k *modelKey) inDueOrder() []modelJob {
	rank := map[bool]int{true: 1}
	return slices.SortedStableFunc(slices.Values(k.held), func(a, b modelJob) int {
		return cmp.Or(cmp.Compare(a.until, b.until), rank[a.goesToTail()]-rank[b.goesToTail()])
	})
}

// firstDue returns the queue whose job falls due next, and when.
func (m *model) firstDue() (key string, until int64) {
	until = fsm.Never
	for _, name := range slices.Sorted(maps.Keys(m.keys)) {
		for _, j := range m.keys[name].held {
			if j.until < until {
				key, until = name, j.until
			}
		}
	}
	return key, until
}

// catchUp does what the passing of time calls for.
func (m *model) catchUp() {
	for _, k := range m.keys {
		if k.expiresAt != 0 && k.expiresAt < m.nowMs {
			*k = modelKey{held: k.held, out: min(len(k.held), 1) * (k.out + len(k.ready))}
		}
	}
	for key, until := m.firstDue(); until < m.nowMs; key, until = m.firstDue() {
		k := m.keys[key]
		due := slices.DeleteFunc(k.inDueOrder(), func(j modelJob) bool { return j.until >= m.nowMs })
		k.held = slices.DeleteFunc(k.held, func(j modelJob) bool { return j.until < m.nowMs })
		returned := map[int64]int{} // Those that fell due together stay in order.
		for _, j := range due {
			switch j.lapsed = j.lapsed || j.reserved; {
			case j.reserved && m.fail(key, j, "lease lapsed"):
			case j.tries == 0:
				k.insert(len(k.ready), j, j.until)
			case j.deadLetter != "":
				k.insert(0, j, j.until)
			default:
				k.insert(returned[j.until], j, j.until)
				returned[j.until]++
			}
		}
		m.changed(key)
	}
	m.serve()
}

func (m *model) serve() {
	for ; len(m.signalled) > 0; m.signalled = m.signalled[1:] {
		name := m.signalled[0]
		for _, w := range slices.Clone(m.waiters) {
			_, remembered := m.memos[name]
			if w.waitsFor(name) && (remembered || len(m.at(name).ready) > 0) {
				m.dismiss(w.client, "woken "+m.do(w.command))
			}
		}
	}
}

func (w modelWaiter) waitsFor(name string) bool {
	i := slices.Index(w.command, name)
	return i > 0 && w.command[i-1] != "DEADLETTER"
}

func (m *model) dismiss(client uint64, how string) {
	m.waiters = slices.DeleteFunc(m.waiters, func(w modelWaiter) bool { return w.client == client })
	m.events = append(m.events, fmt.Sprint(client, " ", how))
}

func (m *model) do(c []string) string {
	switch c[0] {
	case "ONCE":
		return m.once(c[1], c[2], c[3:])
	case "Q.RESERVE":
		return m.reserve(c[2:2+numberIn(c[1])], c)
	case "FLUSHDB":
		clear(m.keys)
		clear(m.failures)
		return "OK"
	case "DEL", "SET", "PEXPIRE", "PEXPIRETIME", "RENAME", "COPY":
		return m.onKey(m.at(c[1]), c)
	}
	k := m.at(c[1])
	switch {
	case k.isString:
		return shownError(command.ErrWrongType)
	case strings.HasPrefix(c[0], "Q."):
		return m.onQueue(k, c)
	}
	return m.onList(k, c)
}

func (m *model) once(id, ms string, c []string) string {
	line := strings.Join(c, " ")
	if memo, ok := m.memos[id]; ok && m.nowMs <= memo.until {
		if memo.command != line {
			return shownError(command.ErrOtherCommand)
		}
		return memo.reply
	}
	delete(m.memos, id)
	before := m.changes
	reply := m.do(c)
	if m.changes > before {
		m.memos[id] = modelMemo{line, reply, m.after(ms)}
		m.signalled = append(m.signalled, id)
	}
	return reply
}
