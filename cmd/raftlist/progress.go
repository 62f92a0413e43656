package main

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/mattn/go-isatty"
)

const (
	redrawEvery = 100 * time.Millisecond

	// With wrapping off, a line wider than the terminal is still erased whole.
	eraseLine, wrapOff, wrapOn = "\r\x1b[K", "\x1b[?7l", "\x1b[?7h"
)

// A progress is a line on standard error that a long job keeps rewriting. Off a
// terminal it writes nothing.
type progress struct {
	terminal io.Writer // Nil if there is none.
	drawn    time.Time // Zero while the line is blank.
}

func newProgress() *progress {
	if !isatty.IsTerminal(os.Stderr.Fd()) || os.Getenv("TERM") == "dumb" {
		return &progress{}
	}
	return &progress{terminal: os.Stderr}
}

func (p *progress) show(line string) {
	if p.terminal != nil && time.Since(p.drawn) >= redrawEvery {
		fmt.Fprint(p.terminal, eraseLine, wrapOff, printable(line), wrapOn)
		p.drawn = time.Now()
	}
}

func (p *progress) showBytes(doing string, done, total int64) {
	p.show(fmt.Sprintf("%s: %s of %s (%d%%)", doing, inBytes(done), inBytes(total), 100*done/max(total, 1)))
}

// clear makes way for other output.
func (p *progress) clear() {
	if !p.drawn.IsZero() {
		fmt.Fprint(p.terminal, eraseLine)
		p.drawn = time.Time{}
	}
}

func inBytes(n int64) string { return humanize.IBytes(uint64(n)) }

func inKeys(n int) string {
	if n == 1 {
		return "1 key"
	}
	return humanize.Comma(int64(n)) + " keys"
}
