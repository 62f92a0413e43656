package terminal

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

// A Progress is a line on standard error that a long job keeps rewriting. Off a
// terminal it writes nothing.
type Progress struct {
	terminal io.Writer // Nil if there is none.
	drawn    time.Time // Zero while the line is blank.
}

// NewProgress returns a blank line.
func NewProgress() *Progress {
	if !isatty.IsTerminal(os.Stderr.Fd()) || os.Getenv("TERM") == "dumb" {
		return &Progress{}
	}
	return &Progress{terminal: os.Stderr}
}

// Show replaces the line, unless it has only just been drawn.
func (p *Progress) Show(line string) {
	if p.terminal != nil && time.Since(p.drawn) >= redrawEvery {
		fmt.Fprint(p.terminal, eraseLine, wrapOff, Printable(line), wrapOn)
		p.drawn = time.Now()
	}
}

// ShowBytes shows how much of a known size is done.
func (p *Progress) ShowBytes(doing string, done, total int64) {
	p.Show(fmt.Sprintf("%s: %s of %s (%d%%)", doing, Bytes(done), Bytes(total), 100*done/max(total, 1)))
}

// Clear makes way for other output.
func (p *Progress) Clear() {
	if !p.drawn.IsZero() {
		fmt.Fprint(p.terminal, eraseLine)
		p.drawn = time.Time{}
	}
}

// Note leaves a line on standard error, whether that is a terminal or not.
func (p *Progress) Note(line string) {
	p.Clear()
	fmt.Fprintln(os.Stderr, "raftlist:", Printable(line))
}

// Bytes words a size, such as "1.5 MiB".
func Bytes(n int64) string { return humanize.IBytes(uint64(n)) }

// Keys words a number of keys, such as "1,024 keys".
func Keys(n int) string {
	if n == 1 {
		return "1 key"
	}
	return humanize.Comma(int64(n)) + " keys"
}
