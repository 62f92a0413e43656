package queues_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/raftlist/raftlist/internal/command"
)

func (m *model) nextID() string {
	m.receipts++
	return fmt.Sprint("#", m.receipts)
}

func (m *model) reserve(keys, c []string) string {
	if m.at(optionIn(c, "DEADLETTER")).isString {
		return shownError(command.ErrWrongType)
	}
	group, fair, first := strings.Join(keys, " "), slices.Contains(c, "FAIR"), 0
	if fair {
		first = m.turns[group]
	}
	for step := range keys {
		i := (first + step) % len(keys)
		switch k := m.at(keys[i]); {
		case k.isString:
			return shownError(command.ErrWrongType)
		case len(k.ready) > 0:
			if fair {
				m.turns[group] = i + 1
			}
			return m.take(keys[i], c)
		}
	}
	if slices.Contains(c, "BLOCK") {
		return wouldBlock
	}
	return shownArray()
}

func (m *model) take(key string, c []string) string {
	k := m.at(key)
	var jobs []string
	for alone := false; !alone && len(k.ready) > 0 && len(jobs) < max(1, numberIn(optionIn(c, "COUNT"))); {
		j := k.ready[0]
		if j.tries++; j.tries >= numberIn(optionIn(c, "MAXTRIES")) {
			j.deadLetter = optionIn(c, "DEADLETTER")
		}
		if alone = j.lapsed && j.deadLetter != ""; alone && len(jobs) > 0 {
			break
		}
		j.id, j.reserved, j.label, j.until = m.nextID(), true, optionIn(c, "WORKER"), m.after(optionIn(c, "LEASE"))
		k.ready, k.held = k.ready[1:], append(k.held, j)
		jobs = append(jobs, shownArray(strconv.Quote(key), strconv.Quote(j.id), strconv.Quote(j.element), shownInt(j.tries)))
	}
	m.changed(key)
	return shownArray(jobs...)
}

// onQueue is the model's account of the Q. commands that take one key.
func (m *model) onQueue(k *modelKey, c []string) string {
	switch jobs := k.jobs(); c[0] {
	case "Q.INFO":
		return shownMap("ready", jobs.Ready, "reserved", jobs.Reserved, "delayed", jobs.Delayed)
	case "Q.STATS":
		return shownMap("ready", jobs.Ready, "reserved", jobs.Reserved, "delayed", jobs.Delayed, "waiting", m.waiting(c[1]),
			"in", int64(k.out)+jobs.Total(), "out", k.out, "oldest_ms", m.oldestMs(k))
	case "Q.FAILURES":
		return shownArray(m.failures[c[1]][:min(len(m.failures[c[1]]), numberIn(c[3]))]...)
	case "Q.JOBS":
		return shownArray(`"0"`, shownArray(k.shownJobs(c[2] == "RESERVED")...))
	case "Q.PUSH":
		return m.push(k, c)
	}
	return m.onHeld(k, c)
}

func (m *model) waiting(key string) (n int) {
	for _, w := range m.waiters {
		if w.waitsFor(key) {
			n++
		}
	}
	return n
}

// oldestMs counts from the middle of the second in which a job became ready.
func (m *model) oldestMs(k *modelKey) (oldest int64) {
	for _, j := range k.ready {
		oldest = max(oldest, m.nowMs-(j.since-j.since%1000+500))
	}
	return oldest
}

func (k *modelKey) shownJobs(reserved bool) (shown []string) {
	label := map[bool]string{true: "worker", false: "name"}[reserved]
	for _, j := range k.inDueOrder() {
		if j.reserved == reserved {
			shown = append(shown, shownMap("id", j.id, "element", j.element, "tries", j.tries, "due_ms", j.until, label, j.label))
		}
	}
	return shown
}

func (m *model) push(k *modelKey, c []string) string {
	name, until := optionIn(c, "NAME"), max(m.after(optionIn(c, "DELAY")), int64(numberIn(optionIn(c, "AT"))))
	others := slices.DeleteFunc(slices.Clone(k.held), func(j modelJob) bool { return name != "" && !j.reserved && j.label == name })
	size := len(k.ready) + len(others)
	if limit := optionIn(c, "MAXLEN"); limit != "" && size >= numberIn(limit) {
		return shownError("FULL the queue has reached its MAXLEN")
	}
	if k.held = others; until > m.nowMs {
		k.held = append(k.held, modelJob{element: c[2], id: m.nextID(), label: name, until: until})
	} else {
		k.add(false, c[2], m.nowMs)
	}
	m.changed(c[1])
	return shownInt(size + 1)
}

// onHeld is for the commands that name held jobs. It goes from the newest to the oldest.
func (m *model) onHeld(k *modelKey, c []string) string {
	found := 0
	for i, j := range slices.Backward(slices.Clone(k.held)) {
		named := c[2] == "NAME" && !j.reserved && j.label == c[3]
		if !named && (!slices.Contains(c, j.id) || !j.reserved && c[0] != "Q.CANCEL") {
			continue
		}
		found++
		if c[0] == "Q.EXTEND" {
			k.held[i].until = m.after(c[3])
			continue
		}
		k.held = slices.Delete(k.held, i, i+1)
		switch delay := optionIn(c, "DELAY"); {
		case c[0] == "Q.ACK", c[0] == "Q.CANCEL":
			k.out++
		case c[0] == "Q.RELEASE":
			j.tries--
			k.insert(0, j, m.nowMs)
		case m.fail(c[1], j, optionIn(c, "REASON")):
		case numberIn(delay) > 0 && j.deadLetter == "":
			j.reserved, j.label, j.until = false, "", m.after(delay)
			k.held = slices.Insert(k.held, i, j)
		default:
			k.insert(0, j, m.nowMs)
		}
	}
	if found > 0 {
		m.changed(c[1])
	}
	return shownInt(found)
}
