package queues

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/value/list"
	"github.com/raftlist/raftlist/internal/value/queue"
)

// A page ends with the job that reaches either bound.
const (
	maxPageJobs  = 1000
	maxPageBytes = 1 << 20
)

const (
	errCursor   command.Error = "ERR invalid cursor"
	errTruncate command.Error = "ERR TRUNCATE must be an integer, 0 or more"
)

// A pageRequest is the arguments of Q.JOBS.
type pageRequest struct {
	reserved bool
	from     queue.Position
	count    int64
	maxBytes int64 // Of an element, or math.MaxInt64.
}

// Q.JOBS key DELAYED | RESERVED cursor [COUNT n] [TRUNCATE bytes]
func qjobs(c *command.Call) error {
	p, err := parsePageRequest(c.Args)
	if err != nil {
		return err
	}
	o, l, err := command.Read[*list.List](c, c.Args[1])
	if err != nil {
		return err
	}
	var (
		page  []*queue.Job
		bytes int64
		next  = []byte("0")
	)
	if o.HoldsJobs() {
		for j := range l.Held().From(p.reserved, p.from) {
			if int64(len(page)) == p.count || bytes >= maxPageBytes {
				next = formatCursor(j.Position())
				break
			}
			page, bytes = append(page, j), bytes+int64(len(p.shown(j))+len(j.Label))
		}
	}
	if err := c.CheckBrief(len(page), bytes); err != nil {
		return err
	}
	if err := c.CheckReply(13*len(page), bytes); err != nil {
		return err
	}
	c.Array(2)
	c.Bulk(next)
	c.Array(len(page))
	for _, j := range page {
		p.write(c, j)
	}
	return nil
}

func parsePageRequest(args [][]byte) (p pageRequest, err error) {
	p = pageRequest{reserved: command.IsWord(args[2], "reserved"), count: defaultCount, maxBytes: math.MaxInt64}
	if !p.reserved && !command.IsWord(args[2], "delayed") {
		return p, command.ErrSyntax
	}
	if p.from, err = parseCursor(string(args[3])); err != nil {
		return p, err
	}
	for option := range slices.Chunk(args[4:], 2) {
		switch {
		case len(option) == 2 && command.IsWord(option[0], "count"):
			p.count, err = command.ParseAtLeast(option[1], 1, command.ErrPopCount)
		case len(option) == 2 && command.IsWord(option[0], "truncate"):
			p.maxBytes, err = command.ParseAtLeast(option[1], 0, errTruncate)
			p.maxBytes = min(p.maxBytes, math.MaxInt32)
		default:
			err = command.ErrSyntax
		}
		if err != nil {
			return p, err
		}
	}
	p.count = min(p.count, maxPageJobs)
	return p, nil
}

func (p *pageRequest) shown(j *queue.Job) []byte {
	return j.Element[:min(int64(len(j.Element)), p.maxBytes)]
}

func (p *pageRequest) write(c *command.Call, j *queue.Job) {
	truncates := p.maxBytes != math.MaxInt64
	if truncates {
		c.Map(6)
	} else {
		c.Map(5)
	}
	c.Bulk([]byte("id"))
	writeID(c, j.ID)
	c.Bulk([]byte("element"))
	c.Bulk(p.shown(j))
	c.Field("tries", j.Tries.Count())
	c.Field("due_ms", j.DueMs)
	if j.Reserved {
		writeText(c, "worker", j.Label)
	} else {
		writeText(c, "name", j.Label)
	}
	if truncates {
		c.Field("size", int64(len(j.Element)))
	}
}

// A cursor is the position of the next job: its time, a digit for the end that it
// goes to, and its id in so many digits. It stays valid whatever jobs come and go.
const idDigits = 20

func formatCursor(p queue.Position) []byte {
	end := '0'
	if p.ToTail {
		end = '1'
	}
	return fmt.Appendf(nil, "%d%c%0*d", p.DueMs, end, idDigits, p.ID)
}

func parseCursor(cursor string) (queue.Position, error) {
	if cursor == "0" {
		return queue.Position{}, nil
	}
	end := len(cursor) - idDigits - 1
	if end < 1 || cursor[end] != '0' && cursor[end] != '1' {
		return queue.Position{}, errCursor
	}
	dueMs, dueErr := strconv.ParseUint(cursor[:end], 10, 63)
	id, idErr := strconv.ParseUint(cursor[end+1:], 10, 64)
	if dueErr != nil || idErr != nil {
		return queue.Position{}, errCursor
	}
	return queue.Position{DueMs: int64(dueMs), ToTail: cursor[end] == '1', ID: id}, nil
}
