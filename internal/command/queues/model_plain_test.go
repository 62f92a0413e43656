package queues_test

import (
	"slices"
	"strconv"

	"github.com/raftlist/raftlist/internal/command"
)

// onKey is the model's account of the commands that take a key of any type.
func (m *model) onKey(k *modelKey, c []string) string {
	switch {
	case c[0] == "SET" && len(k.held) > 0:
		return shownError(command.ErrHoldsJobs)
	case c[0] == "SET":
		*k = modelKey{isString: true}
		m.changed(c[1])
		return "OK"
	case c[0] == "RENAME":
		return m.rename(k, c[2])
	case c[0] == "PEXPIRETIME" && !k.exists():
		return shownInt(-2)
	case c[0] == "PEXPIRETIME" && k.expiresAt == 0:
		return shownInt(-1)
	case c[0] == "PEXPIRETIME":
		return shownInt(int(k.expiresAt))
	case !k.exists():
		return shownInt(0)
	case c[0] == "COPY":
		return m.copyOver(k, c[2])
	case c[0] == "PEXPIRE":
		k.expiresAt = m.after(c[2])
	case c[0] == "DEL":
		*k = modelKey{}
	}
	m.changed(c[1])
	return shownInt(1)
}

func (m *model) rename(k *modelKey, to string) string {
	switch target := m.at(to); {
	case !k.exists():
		return shownError(command.ErrNoSuchKey)
	case len(target.held) > 0:
		return shownError(command.ErrHoldsJobs)
	default:
		*target, *k = *k, modelKey{}
		m.changed(to)
		return "OK"
	}
}

func (m *model) copyOver(k *modelKey, to string) string {
	target := m.at(to)
	if !k.isString && len(k.ready) == 0 {
		return shownInt(0)
	}
	if len(target.held) > 0 {
		return shownError(command.ErrHoldsJobs)
	}
	*target = modelKey{isString: k.isString, expiresAt: k.expiresAt}
	for _, j := range k.ready {
		target.ready = append(target.ready, modelJob{element: j.element, since: j.since})
	}
	m.changed(to)
	return shownInt(1)
}

// onList is its account of the list commands, which see only what is ready.
func (m *model) onList(k *modelKey, c []string) string {
	last := modelJob{element: c[len(c)-1], since: m.nowMs}
	switch c[0] {
	case "LRANGE":
		var elements []string
		for _, j := range k.ready {
			elements = append(elements, strconv.Quote(j.element))
		}
		return shownArray(elements...)
	case "LPOP", "RPOP", "BLPOP", "LMOVE":
		return m.pop(k, c)
	case "LPUSH", "RPUSH":
		for _, element := range c[2:] {
			k.add(c[0] == "LPUSH", element, m.nowMs)
		}
	case "LINSERT":
		i := slices.IndexFunc(k.ready, func(j modelJob) bool { return j.element == c[3] })
		if i < 0 {
			return shownInt(-min(len(k.ready), 1))
		}
		if c[2] == "AFTER" {
			i++
		}
		k.ready = slices.Insert(k.ready, i, last)
	case "LREM":
		defer m.changed(c[1])
		return shownInt(k.remove(numberIn(c[2]), last.element))
	case "LSET":
		if len(k.ready) == 0 {
			return shownError(command.ErrNoSuchKey)
		}
		if numberIn(c[2]) >= len(k.ready) {
			return shownError("ERR index out of range")
		}
		last.since = k.ready[numberIn(c[2])].since
		k.ready[numberIn(c[2])] = last
		return "OK"
	case "LTRIM": // The end is always counted from the tail.
		end := max(len(k.ready)+numberIn(c[3])+1, 0)
		k.out += len(k.ready) - (end - min(numberIn(c[2]), end))
		k.ready = k.ready[min(numberIn(c[2]), end):end]
		m.changed(c[1])
		return "OK"
	}
	m.changed(c[1])
	return shownInt(len(k.ready))
}

func (k *modelKey) add(atHead bool, element string, nowMs int64) {
	i := len(k.ready)
	if atHead {
		i = 0
	}
	k.ready = slices.Insert(k.ready, i, modelJob{element: element, since: nowMs})
}

func (k *modelKey) remove(count int, element string) (removed int) {
	if count < 0 {
		slices.Reverse(k.ready)
		defer func() { slices.Reverse(k.ready) }()
	}
	var kept []modelJob
	for _, j := range k.ready {
		if j.element == element && (count == 0 || removed < max(count, -count)) {
			removed++
		} else {
			kept = append(kept, j)
		}
	}
	k.ready, k.out = kept, k.out+removed
	return removed
}

func (m *model) pop(k *modelKey, c []string) string {
	moves := c[0] == "LMOVE"
	switch {
	case len(k.ready) == 0 && c[0] == "BLPOP":
		return wouldBlock
	case len(k.ready) == 0:
		return "(nil)"
	case moves && m.at(c[2]).isString:
		return shownError(command.ErrWrongType)
	}
	i := 0
	if c[0] == "RPOP" || moves && c[3] == "RIGHT" {
		i = len(k.ready) - 1
	}
	element := k.ready[i].element
	k.ready, k.out = slices.Delete(k.ready, i, i+1), k.out+1
	if moves {
		m.at(c[2]).add(c[4] == "LEFT", element, m.nowMs)
		m.changed(c[2])
	}
	m.changed(c[1])
	if c[0] == "BLPOP" {
		return shownArray(strconv.Quote(c[1]), strconv.Quote(element))
	}
	return strconv.Quote(element)
}
