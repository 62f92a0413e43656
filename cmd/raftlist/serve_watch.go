package main

import (
	"errors"
	"fmt"
	"time"
)

// watchFlags are for seeing what a node and its queues do.
type watchFlags struct {
	QueueMetrics     string        `placeholder:"PATTERN" help:"Add to /metrics the figures and names of the lists that match this pattern, as in KEYS; at most the 1,000 longest (default: none)."`
	SlowlogThreshold time.Duration `default:"100ms" help:"How long a command must take to appear in SLOWLOG. With 0, every command does."`
	SlowlogMaxLen    int           `default:"128" help:"How many commands SLOWLOG keeps; 0 turns it off."`
}

// maxSlowlogLen keeps the log, and the reply that holds all of it, near 20 MiB at most.
const maxSlowlogLen = 4096

func (f watchFlags) check() error {
	switch {
	case f.SlowlogThreshold < 0:
		return errors.New("--slowlog-threshold must not be negative; to turn SLOWLOG off, give --slowlog-max-len 0")
	case f.SlowlogMaxLen < 0 || f.SlowlogMaxLen > maxSlowlogLen:
		return fmt.Errorf("--slowlog-max-len must be from 0 to %d", maxSlowlogLen)
	}
	return nil
}
