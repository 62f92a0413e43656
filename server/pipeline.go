package server

import (
	"time"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/stats"
	"github.com/raftlist/raftlist/internal/wire"
)

// maxPipeline is the size in bytes at which gathering stops and executing starts.
const maxPipeline = 1 << 20

// A pipeline holds the requests that are parsed and not yet answered. Data
// commands form one run. Local commands have their replies already, and only
// wait for their turn, so they neither split the run nor cost a commit.
type pipeline struct {
	run   fsm.Run
	slice fsm.Run // the part of run being submitted, kept here to spare an allocation
	local []byte  // the replies to local commands
	turns []turn  // one for each of those

	counters []*stats.Command // one for each data command

	// translate, if set, appends the answer to the last data command, given its reply.
	translate func(dst, reply []byte) []byte

	commands     int // data commands added
	answered     int // data commands answered
	localAnswers int // turns answered
}

// A turn places a local reply among the replies to data commands.
type turn struct {
	after      int // how many data commands precede it
	start, end int // its bytes in local
}

func (p *pipeline) empty() bool {
	return p.answered == p.commands && p.localAnswers == len(p.turns)
}

func (p *pipeline) size() int { return p.run.Size() + len(p.local) }

func (p *pipeline) addData(counters *stats.Command, db int, resp3 bool, cmd *fsm.Command, args [][]byte) {
	p.run.Add(db, resp3, cmd, args)
	p.added(counters)
}

func (p *pipeline) addTransaction(counters *stats.Command, resp3 bool, t *fsm.Transaction) {
	p.run.AddTransaction(resp3, t)
	p.added(counters)
}

func (p *pipeline) addWatch(counters *stats.Command, db int, keys [][]byte) {
	p.run.AddWatch(db, keys)
	p.added(counters)
}

func (p *pipeline) added(counters *stats.Command) {
	p.counters = append(p.counters, counters)
	p.commands++
}

// addLocal takes p.local with one more reply appended.
func (p *pipeline) addLocal(extended []byte) {
	p.turns = append(p.turns, turn{after: p.commands, start: len(p.local), end: len(extended)})
	p.local = extended
}

// localIsDue reports whether the next unanswered request is a local command.
func (p *pipeline) localIsDue() bool {
	return p.localAnswers < len(p.turns) && p.turns[p.localAnswers].after == p.answered
}

// appendDue appends the local replies whose turn has come.
func (p *pipeline) appendDue(dst []byte) []byte {
	for ; p.localIsDue(); p.localAnswers++ {
		t := p.turns[p.localAnswers]
		dst = append(dst, p.local[t.start:t.end]...)
	}
	return dst
}

// appendAnswer appends the next data command's reply and the local ones behind it.
func (p *pipeline) appendAnswer(dst, reply []byte) []byte {
	if p.answered++; p.answered == p.commands && p.translate != nil {
		return p.translate(dst, reply)
	}
	return p.appendDue(append(dst, reply...))
}

// skip passes over the next request without answering it.
func (p *pipeline) skip() {
	if p.localIsDue() {
		p.localAnswers++
	} else {
		p.answered++
	}
}

// reset keeps no more than keep bytes for local replies.
func (p *pipeline) reset(keep int) {
	p.run.Reset()
	if cap(p.local) > keep {
		p.local, p.turns = nil, nil
	}
	*p = pipeline{run: p.run, local: p.local[:0], turns: p.turns[:0], counters: p.counters[:0]}
}

// execute answers every request in the pipeline, or refuses what is left of it.
func (c *conn) execute() error {
	p := &c.pipe
	defer c.settleMemory()
	defer p.reset(c.gatherLimit())
	c.updateProfile()
	c.srv.stats.Commands.Add(int64(p.commands + len(p.turns)))
	for _, t := range p.turns {
		c.srv.stats.NoteReply(p.local[t.start:t.end])
	}
	var err error
	for window := p.commands; err == nil && !p.empty(); {
		before := p.answered
		err = c.advance(min(window, p.commands-before))
		// Each submission copies its commands into the log. Offering all the
		// rest each time would be quadratic when every command blocks.
		window = max(1, 2*(p.answered-before))
	}
	for ; !p.empty(); p.skip() {
		c.appendRefusal(err)
	}
	return err
}

// executeThen executes a pipeline that ends with a data command whose reply is
// not yet the client's answer. If that command fails, translate is not called.
func (c *conn) executeThen(translate func(dst, reply []byte) []byte) error {
	c.pipe.translate = translate
	return c.execute()
}

// advance submits the next n data commands, and sends the replies of those that ran.
func (c *conn) advance(n int) error {
	p := &c.pipe
	if err := c.throttle(); err != nil {
		return err
	}
	c.out.Buf = p.appendDue(c.out.Buf)
	if n == 0 {
		return c.flush()
	}
	if c.isKilled() {
		return errKilled
	}
	if c.srv.isStopping() {
		return errShuttingDown
	}
	p.slice = p.run.Slice(p.answered, p.answered+n)
	submitted := time.Now()
	replies, blocked, err := c.submit(&p.slice)
	took := time.Since(submitted)
	if err != nil {
		c.noteSlowRun(p.slice, took)
		return c.fail(n, err)
	}
	ran := p.slice.Slice(0, len(replies))
	c.noteSlowRun(ran, took)
	c.burst.wrote = c.burst.wrote || !ran.ReadOnly()
	c.burst.commands += len(replies)
	c.srv.stats.NoteRun(p.counters[p.answered:], replies, took)
	for _, reply := range replies {
		if len(reply) > wire.MaxKeptBuffer && p.translate == nil {
			c.out.FlushWith(reply)
			reply = nil
		}
		c.out.Buf = p.appendAnswer(c.out.Buf, reply)
	}
	if blocked {
		return c.block(submitted)
	}
	return c.flush()
}
