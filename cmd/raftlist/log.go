package main

import (
	"io"
	"strings"

	"github.com/hashicorp/go-hclog"
)

func (c *serveCommand) logger(out io.Writer) hclog.Logger {
	json := c.LogFormat == "json"
	if !json {
		out = oneLine{out}
	}
	return hclog.New(&hclog.LoggerOptions{Name: c.ID, Level: hclog.LevelFromString(c.LogLevel), JSONFormat: json, Output: out})
}

// oneLine keeps each record on a line of its own. hclog writes a record at a
// time, but spreads a value with line breaks over several lines, and does not
// escape messages at all.
type oneLine struct{ out io.Writer }

func (w oneLine) Write(record []byte) (int, error) {
	if _, err := io.WriteString(w.out, printable(strings.TrimSuffix(string(record), "\n"))+"\n"); err != nil {
		return 0, err
	}
	return len(record), nil
}
