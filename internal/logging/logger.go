// Package logging is a node's log: one record a line, written so that a reader
// that is slow, stuck or gone never holds the node up.
package logging

import (
	"io"
	"strings"

	"github.com/hashicorp/go-hclog"

	"github.com/raftlist/raftlist/internal/terminal"
)

// Options says what a logger writes.
type Options struct {
	Name  string
	Level string // as hclog spells it
	JSON  bool
}

// New returns a logger that writes to out. Once out takes lines again after
// some were dropped, the logger says how many.
func New(out *Writer, options Options) hclog.Logger {
	// The notice bypasses the queue, so it stands exactly where the gap is.
	direct := newLogger(out.out, options)
	out.onGap(func(lines uint64) {
		direct.Error("log lines were dropped here, because nothing was reading them", "lines", lines)
	})
	return newLogger(out, options)
}

func newLogger(out io.Writer, options Options) hclog.Logger {
	if !options.JSON {
		out = oneLine{out}
	}
	return hclog.New(&hclog.LoggerOptions{
		Name: options.Name, Level: hclog.LevelFromString(options.Level), JSONFormat: options.JSON, Output: out,
	})
}

// oneLine keeps each record on a line of its own. hclog writes a record at a
// time, but spreads a value with line breaks over several lines, and does not
// escape messages at all.
type oneLine struct{ out io.Writer }

func (w oneLine) Write(record []byte) (int, error) {
	if _, err := io.WriteString(w.out, terminal.Printable(strings.TrimSuffix(string(record), "\n"))+"\n"); err != nil {
		return 0, err
	}
	return len(record), nil
}
