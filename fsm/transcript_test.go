package fsm_test

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/fsmtest"
)

var update = flag.Bool("update", false, "rewrite the replies in testdata/*.txt")

// TestTranscripts plays each file in testdata on a new machine. A line is blank,
// a "# comment", a "> COMMAND", or output, which -update regenerates. A capital
// letter before the prompt names another connection: "A> BLPOP q 0". What a
// command causes on other connections follows its reply: `A: ["q", "x"]`.
//
// Beside the data commands, a connection has SELECT, HELLO, WATCH, MULTI and EXEC,
// which print nothing until EXEC, and:
//
//	.timeout      cancels its waiter
//	.giveback     undoes its last blocking pop
//	.clock ms     moves the leader's clock, backwards if negative
//	.tick         does the work that is due, as a leader would
//	.maxmemory n  sets the memory limit
//	.reload       restores the machine from its own snapshot
//	.version n    gives the entries that follow this version
//
// A file that has a .version line starts at version 1. Any other must give the
// same output in every version.
func TestTranscripts(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*.txt")
	if len(paths) == 0 {
		t.Fatal("no transcripts found")
	}
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".txt"), func(t *testing.T) {
			content, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			want := strings.Split(strings.TrimSpace(string(content)), "\n")
			if *update {
				if err := os.WriteFile(path, []byte(strings.Join(play(t, 1, want), "\n")+"\n"), 0o644); err != nil {
					t.Fatal(err)
				}
				return
			}
			newest := fsm.Version
			if bytes.Contains(content, []byte("> .version ")) {
				newest = 1
			}
			for version := 1; version <= newest; version++ {
				got, want := append(play(t, version, want), "end of file"), append(want, "end of file")
				for i := range min(len(got), len(want)) {
					if got[i] != want[i] {
						t.Fatalf("%s:%d, starting at version %d:\n got: %s\nwant: %s", path, i+1, version, got[i], want[i])
					}
				}
			}
		})
	}
}

var promptSyntax = regexp.MustCompile(`^([A-Z]?)> (.+)$`)

// play returns the lines with their output replaced by the machine's.
func play(t *testing.T, version int, lines []string) []string {
	p := player{Harness: fsmtest.NewAt(t, version)}
	var played []string
	for _, line := range lines {
		if m := promptSyntax.FindStringSubmatch(line); m != nil {
			client := uint64(strings.Index(connectionLabels, m[1]))
			played = append(append(played, line), p.command(client, fsmtest.SplitLine(m[2]))...)
		} else if line == "" || line[0] == '#' {
			played = append(played, line)
		}
	}
	return played
}

// A label's place is its client number. The connection without one is client 0.
const connectionLabels = " ABCDEFGHIJKLMNOPQRSTUVWXYZ"

type player struct {
	*fsmtest.Harness
	connections [len(connectionLabels)]connection
}

type connection struct {
	db          int
	resp3       bool
	lastRun     fsm.Run
	lastReply   []byte
	queueing    bool
	transaction fsm.Transaction
}

func (p *player) command(client uint64, args [][]byte) []string {
	conn := &p.connections[client]
	var b fsm.Batch
	switch string(args[0]) {
	case "SELECT":
		conn.db, _ = strconv.Atoi(string(args[1]))
		return nil
	case "HELLO":
		conn.resp3 = string(args[1]) == "3"
		return nil
	case "WATCH":
		var run fsm.Run
		run.AddWatch(conn.db, args[1:])
		conn.transaction.Watch(conn.db, args[1:], p.read(fsmtest.BatchOf(client, &run))[0].Replies[0])
		return nil
	case "MULTI":
		conn.queueing = true
		return nil
	case "EXEC":
		var run fsm.Run
		run.AddTransaction(conn.resp3, &conn.transaction)
		conn.queueing, conn.transaction = false, fsm.Transaction{}
		return p.show(client, p.Submit(fsmtest.BatchOf(client, &run)))
	case ".clock":
		ms, _ := strconv.ParseInt(string(args[1]), 10, 64)
		p.Stamp.NowMs += ms
		return nil
	case ".tick":
		var results []fsm.Result
		for p.NextDue() <= p.Stamp.NowMs {
			results = append(results, p.Append(p.Stamp.Tick()).Results...)
		}
		return p.show(client, results)
	case ".maxmemory":
		p.Stamp.MaxMemory, _ = strconv.ParseInt(string(args[1]), 10, 64)
		return nil
	case ".version":
		p.Stamp.Version, _ = strconv.Atoi(string(args[1]))
		p.Append(p.Stamp.Close(0)) // Any entry makes its version active.
		return nil
	case ".reload":
		p.Reload()
		return nil
	case ".timeout":
		b.Cancel(client)
		return p.show(client, p.Submit(&b))
	case ".giveback":
		undo, ok := conn.lastRun.Undo(conn.lastReply)
		if !ok {
			return []string{"(nothing to give back)"}
		}
		return p.show(client, p.Submit(fsmtest.BatchOf(client, &undo)))
	}
	cmd := fsm.Lookup(args[0])
	if cmd == nil {
		p.T.Fatalf("unknown command %q", args[0])
	}
	if conn.queueing {
		conn.transaction.Add(conn.db, conn.resp3, cmd, args)
		return nil
	}
	conn.lastRun.Reset()
	conn.lastRun.Add(conn.db, conn.resp3, cmd, args)
	b.Add(client, &conn.lastRun)
	if !conn.lastRun.ReadOnly() {
		return p.show(client, p.Submit(&b))
	}
	return p.show(client, p.read(&b))
}

// read also checks that commands flagged as reads change nothing.
func (p *player) read(b *fsm.Batch) []fsm.Result {
	before := p.Stats()
	results, err := p.Read(p.Stamp.NowMs, b.Bytes())
	if after := p.Stats(); err != nil || after != before {
		p.T.Fatalf("Read: error %v; stats went from %v to %v", err, before, after)
	}
	if results[0].Kind == fsm.Due {
		return p.Submit(b)
	}
	return results
}

// show puts the reply to the client's command first, and then the other events.
func (p *player) show(client uint64, results []fsm.Result) []string {
	var own, others []string
	for _, r := range results {
		conn := &p.connections[r.Client]
		var shown string
		switch r.Kind {
		case fsm.Restated:
			conn.lastRun = r.Restatement()
			continue
		case fsm.Blocked:
			shown = "(blocked)"
			if timeout, _ := conn.lastRun.Wait(0); timeout > 0 {
				shown = fmt.Sprintf("(blocked for %v)", timeout)
			}
		case fsm.Cancelled:
			_, conn.lastReply = conn.lastRun.Wait(0)
			shown = fsmtest.ShowReply(conn.lastReply)
		case fsm.Done, fsm.Woken:
			conn.lastReply = r.Replies[0]
			shown = fsmtest.ShowReply(conn.lastReply)
		}
		if r.Client == client {
			own = append(own, shown)
		} else {
			others = append(others, fmt.Sprintf("%c: %s", connectionLabels[r.Client], shown))
		}
	}
	return append(own, others...)
}
