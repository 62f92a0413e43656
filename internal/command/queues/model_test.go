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
// index. It prints replies as showReply does, and names receipts #1, #2 and so on.
type model struct {
	nowMs    int64
	keys     map[string]*modelKey
	memos    map[string]modelMemo
	waiters  []modelWaiter
	receipts int

	changes int
	stirred []string // The keys and ids whose waiters are due a look, in order.
	events  []string // As showResults prints them.
}

type modelKey struct {
	isString  bool
	ready     []modelJob
	held      []modelJob // Oldest first.
	expiresAt int64
}

type modelJob struct {
	element    string
	tries      int
	receipt    string // Only while it is reserved.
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
		if j.receipt != "" {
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
		k.expiresAt = 0
	} else if len(k.ready) > 0 {
		m.stirred = append(m.stirred, key)
	}
}

// comeBack places a job whose lease or delay is over.
func (m *model) comeBack(k *modelKey, j modelJob) {
	ready := modelJob{element: j.element}
	switch dead := m.at(j.deadLetter); {
	case j.deadLetter != "" && !dead.isString && dead != k:
		dead.ready = append(dead.ready, ready)
		m.changed(j.deadLetter)
	case j.tries == 0:
		k.ready = append(k.ready, ready)
	default:
		ready.tries = j.tries
		k.ready = slices.Insert(k.ready, 0, ready)
	}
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
			*k = modelKey{held: k.held}
		}
	}
	for key, until := m.firstDue(); until < m.nowMs; key, until = m.firstDue() {
		k := m.keys[key]
		var due []modelJob
		for _, j := range k.held {
			switch {
			case j.until >= m.nowMs:
			case j.tries > 0 && j.deadLetter == "": // The oldest must reach the head last.
				due = slices.Insert(due, 0, j)
			default:
				due = append(due, j)
			}
		}
		slices.SortStableFunc(due, func(a, b modelJob) int { return cmp.Compare(a.until, b.until) })
		k.held = slices.DeleteFunc(k.held, func(j modelJob) bool { return j.until < m.nowMs })
		for _, j := range due {
			m.comeBack(k, j)
		}
		m.changed(key)
	}
	m.serve()
}

func (m *model) serve() {
	for ; len(m.stirred) > 0; m.stirred = m.stirred[1:] {
		name := m.stirred[0]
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
		m.stirred = append(m.stirred, id)
	}
	return reply
}

func (m *model) reserve(keys, c []string) string {
	deadLetter := optionIn(c, "DEADLETTER")
	if m.at(deadLetter).isString {
		return shownError(command.ErrWrongType)
	}
	for _, key := range keys {
		k := m.at(key)
		if k.isString {
			return shownError(command.ErrWrongType)
		}
		var jobs []string
		for range min(len(k.ready), max(1, numberIn(optionIn(c, "COUNT")))) {
			j := k.ready[0]
			m.receipts++
			j.tries, j.receipt, j.until = j.tries+1, fmt.Sprint("#", m.receipts), m.after(optionIn(c, "LEASE"))
			if j.tries >= numberIn(optionIn(c, "MAXTRIES")) {
				j.deadLetter = deadLetter
			}
			k.ready, k.held = k.ready[1:], append(k.held, j)
			jobs = append(jobs, shownArray(strconv.Quote(key), strconv.Quote(j.receipt), strconv.Quote(j.element), shownInt(j.tries)))
		}
		if len(jobs) > 0 {
			m.changed(key)
			return shownArray(jobs...)
		}
	}
	if slices.Contains(c, "BLOCK") {
		return wouldBlock
	}
	return shownArray()
}

func (m *model) onQueue(k *modelKey, c []string) string {
	jobs, delay := k.jobs(), optionIn(c, "DELAY")
	switch c[0] {
	case "Q.INFO":
		return fmt.Sprintf(`["ready", (integer) %d, "reserved", (integer) %d, "delayed", (integer) %d]`, jobs.Ready, jobs.Reserved, jobs.Delayed)
	case "Q.PUSH":
		size := len(k.ready) + len(k.held)
		switch limit := optionIn(c, "MAXLEN"); {
		case limit != "" && size >= numberIn(limit):
			return shownError("FULL the queue has reached its MAXLEN")
		case numberIn(delay) > 0:
			k.held = append(k.held, modelJob{element: c[2], until: m.after(delay)})
		default:
			k.ready = append(k.ready, modelJob{element: c[2]})
		}
		m.changed(c[1])
		return shownInt(size + 1)
	}
	live := 0
	for _, receipt := range c[2:] {
		i := slices.IndexFunc(k.held, func(j modelJob) bool { return j.receipt == receipt })
		if i < 0 {
			continue
		}
		switch j := k.held[i]; {
		case c[0] == "Q.ACK":
			k.held = slices.Delete(k.held, i, i+1)
		case c[0] == "Q.EXTEND":
			k.held[i].until = m.after(c[3])
		case numberIn(delay) > 0 && j.deadLetter == "":
			k.held[i].receipt, k.held[i].until = "", m.after(delay)
		default:
			k.held = slices.Delete(k.held, i, i+1)
			m.comeBack(k, j)
		}
		live++
		m.changed(c[1])
	}
	return shownInt(live)
}
