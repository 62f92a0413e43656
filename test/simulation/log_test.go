package simulation

import (
	"bytes"
	"fmt"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/raftlist/raftlist/internal/wait"
)

// A roundLog gathers the schedule of faults, and the nodes' logs around it.
type roundLog struct {
	start time.Time
	// nodeSpoke is raised when a node logs a step of its own, such as an
	// election or a promotion. That is a good moment for the next fault.
	nodeSpoke wait.Signal

	mu       sync.Mutex // guards the fields below
	schedule strings.Builder
	all      bytes.Buffer
}

func (l *roundLog) step(format string, args ...any) {
	line := l.stamped("== " + fmt.Sprintf(format, args...) + "\n")
	l.mu.Lock()
	defer l.mu.Unlock()
	l.schedule.WriteString(line)
	l.all.WriteString(line)
}

func (l *roundLog) stamped(line string) string {
	return fmt.Sprintf("%8.3f %s", time.Since(l.start).Seconds(), line)
}

func (l *roundLog) forProcess(p *process) hclog.Logger {
	level := hclog.LevelFromString(os.Getenv("SIMULATE_LOG"))
	return hclog.New(&hclog.LoggerOptions{Name: p.host.id, Level: level, Output: processLog{l, p}, DisableTime: true})
}

type processLog struct {
	*roundLog
	process *process
}

func (l processLog) Write(line []byte) (int, error) {
	if l.process.ctx.Err() != nil {
		return len(line), nil
	}
	if bytes.HasPrefix(line, []byte("[INFO]")) && !bytes.Contains(line, []byte(".raft:")) {
		defer l.nodeSpoke.Raise()
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.all.WriteString(l.stamped(string(line)))
	return len(line), nil
}

func (l *roundLog) count(text string) int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return bytes.Count(l.all.Bytes(), []byte(text))
}

// report returns the schedule, and the name of a file that has the whole log.
func (l *roundLog) report() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	file, err := os.CreateTemp("", "raftlist-simulation-*.log")
	if err == nil {
		_, _ = l.all.WriteTo(file)
		err = file.Close()
	}
	if err != nil {
		return fmt.Sprintf("%sthe nodes' logs could not be saved: %v", &l.schedule, err)
	}
	return fmt.Sprintf("%sthe nodes' logs are in %s", &l.schedule, file.Name())
}
