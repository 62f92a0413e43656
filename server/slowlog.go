package server

import (
	"cmp"
	"time"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/slowlog"
)

const (
	// defaultSlowlogThreshold is ten times that of Redis, whose commands wait
	// for neither a disk nor another node.
	defaultSlowlogThreshold = 100 * time.Millisecond
	defaultSlowlogMaxLen    = 128

	// slowPerRun keeps one long pipeline from pushing all else out of the log.
	slowPerRun = 16
)

func newSlowlog(cfg Config) *slowlog.Log {
	return slowlog.New(
		max(0, cmp.Or(cfg.SlowlogThreshold, defaultSlowlogThreshold)),
		max(0, cmp.Or(cfg.SlowlogMaxLen, defaultSlowlogMaxLen)))
}

// noteSlowRun logs the start of a run if it was slow. Its commands were
// answered together, so each of them took as long as the whole.
func (c *conn) noteSlowRun(run fsm.Run, took time.Duration) {
	if !c.srv.slowlog.IsSlow(took) {
		return
	}
	logged := 0
	for args := range run.Commands() {
		c.noteIfSlow(args, took)
		if logged++; logged == slowPerRun {
			return
		}
	}
}

func (c *conn) noteIfSlow(args [][]byte, took time.Duration) {
	if log := c.srv.slowlog; log.IsSlow(took) {
		log.Add(args, took, slowlog.Client{Addr: c.sock.RemoteAddr().String(), Name: c.name})
	}
}

// runHandler runs a local command, and times it.
func (c *conn) runHandler(cmd *command, dst []byte, args [][]byte) []byte {
	started := time.Now()
	dst = cmd.handler(c, dst, args)
	if !cmd.waits {
		c.noteIfSlow(args, time.Since(started))
	}
	return dst
}
