package admin

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/mattn/go-isatty"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/command/table"
	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/terminal"
)

// An input is a backup that is being checked, in a file or on standard input. It
// shows how far the check has come, and lets Ctrl-C end it.
type input struct {
	ctx      context.Context
	progress *terminal.Progress
	file     *os.File
	size     int64 // So far.
}

func inputName(path string) string {
	if path == standardStream {
		return "standard input"
	}
	return terminal.Printable(path)
}

// openInput looks before it opens, since opening a named pipe can wait for ever.
func openInput(ctx context.Context, path string, progress *terminal.Progress) (*input, error) {
	in := &input{ctx: ctx, progress: progress, file: os.Stdin}
	if path == standardStream {
		if isatty.IsTerminal(os.Stdin.Fd()) {
			return nil, errors.New("it is a terminal; pipe a backup in, or give the name of a file")
		}
		return in, nil
	}
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, terminal.Cause(err)
	case !info.Mode().IsRegular():
		return nil, errors.New("it is not a regular file; to read a pipe, give - and redirect standard input")
	}
	in.file, err = os.Open(path)
	return in, terminal.Cause(err)
}

// close has nothing to report, since the file was only read.
func (in *input) close() { _ = in.file.Close() }

func (in *input) Read(p []byte) (int, error) {
	in.progress.Show("checking: " + terminal.Bytes(in.size))
	n, err := interruptibly(in.ctx, func() (int, error) { return in.file.Read(p) })
	in.size += int64(n)
	return n, err
}

// wrappings are what a backup is often piped through, by their first bytes.
var wrappings = []struct{ magic, advice string }{
	{"\x1f\x8b", "it is compressed; pipe it through gunzip"},
	{"\x28\xb5\x2f\xfd", "it is compressed; pipe it through zstd -d"},
	{"\xfd7zXZ", "it is compressed; pipe it through xz -d"},
	{"age-encryption.org/", "it is encrypted; pipe it through age -d"},
	{"REDIS", "it is a dump of Redis; load it into a Redis, and use raftlist import"},
}

// check reads all of a backup, copying it to seen, and returns its data if it is sound.
func (in *input) check(seen io.Writer) (*keyspace.Keyspace, error) {
	defer in.progress.Clear()
	r := bufio.NewReader(io.TeeReader(in, seen))
	start, _ := r.Peek(32) // A failure comes again below.
	start = bytes.Clone(start)
	data, err := keyspace.ReadBackup(r, table.Types, fsm.Version, 0)
	switch {
	case err == nil:
		return data, nil
	case in.ctx.Err() != nil:
		return nil, ErrInterrupted
	case in.size == 0 && errors.Is(err, io.ErrUnexpectedEOF):
		return nil, errors.New("it is empty")
	}
	for _, w := range wrappings {
		if bytes.HasPrefix(start, []byte(w.magic)) {
			return nil, errors.New(w.advice)
		}
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, errors.New("it is cut short, damaged, or not a backup")
	}
	return nil, fmt.Errorf("it is not a backup that this build can use: %w", terminal.Cause(err))
}

func countKeys(data *keyspace.Keyspace) (keys int) {
	for db := range fsm.Databases {
		keys += data.DB(db).Len()
	}
	return keys
}
