package bench

import (
	"flag"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

var (
	suite   = flag.String("suite", "throughput", "the rows to run without -rows: throughput, scale or steady")
	pattern = flag.String("rows", "", "a regular expression that picks rows of any suite by name")
	systems = flag.String("systems", "raftlist,release,redis,nats", "the systems to run")
	rounds  = flag.Int("rounds", 3, "how often each system runs each row")
	seconds = flag.Float64("seconds", 2, "how long each load lasts")
	scale   = flag.Float64("scale", 1, "shrinks the data, for trying out a row")
	record  = flag.Bool("record", false, "write the rows that ran to the manual")
	docs    = flag.String("docs", "../../docs", "the folder of the manual")
	binDir  = flag.String("bin", "../../bin", "the folder that holds raftlist and nats-server")
)

func loadTime() time.Duration { return time.Duration(*seconds * float64(time.Second)) }

func scaled(n int) int { return max(1, int(float64(n)**scale)) }

// BenchmarkRows runs the chosen rows, and prints their tables. A missed target
// is a result; only an error or a wrong reply is a failure.
func BenchmarkRows(b *testing.B) {
	chosen, err := choose(*suite, *pattern, *systems)
	switch {
	case err != nil:
		b.Fatal(err)
	case *rounds < 1 || *seconds <= 0 || *scale <= 0:
		b.Fatal("ROUNDS, SECONDS and SCALE must be above zero")
	case *record && *scale != 1:
		b.Fatal("RECORD needs SCALE=1, since the rows' titles state their sizes")
	}
	measured := results{}
	for _, r := range chosen {
		outcome, ok := measure(b, r)
		if !ok {
			continue
		}
		measured[r.name] = outcome
		if *record {
			if err := publish(*docs, results{r.name: outcome}); err != nil {
				b.Error(err)
			}
		}
	}
	fmt.Printf("\n%s\n%s\n%s\n", measured.rateTable(), measured.figureTable(), measured.targetTable())
}

// choose returns the rows to run, each with only the arms on the given systems.
func choose(suite, pattern, systems string) (chosen []row, err error) {
	re, err := regexp.Compile(pattern)
	if err != nil {
		return nil, fmt.Errorf("ROWS: %w", err)
	}
	wanted := strings.Split(strings.ToLower(systems), ",")
	for _, system := range wanted {
		if !slices.Contains([]string{"raftlist", "release", "redis", "nats"}, system) {
			return nil, fmt.Errorf("SYSTEMS has %q; choose from raftlist,release,redis,nats", system)
		}
	}
	var names []string
	for _, r := range rows {
		names = append(names, r.name)
		r.arms = slices.DeleteFunc(slices.Clone(r.arms), func(a arm) bool { return !slices.Contains(wanted, strings.ToLower(a.system)) })
		if len(r.arms) > 0 && re.MatchString(r.name) && (pattern != "" || r.suite == suite) {
			chosen = append(chosen, r)
		}
	}
	if chosen == nil {
		return nil, fmt.Errorf("no row matches %q on %s; the rows are %s", pattern, systems, strings.Join(names, ", "))
	}
	return chosen, nil
}

// measure gives each trial servers of its own, so nothing else is running.
func measure(b *testing.B, r row) (outcome result, ok bool) {
	outcome = result{Machine: machine(), Seconds: *seconds, Rounds: *rounds, Arms: map[string]figures{}}
	for round := range *rounds {
		// The order rotates, so that no arm always follows the same other.
		for i := range r.arms {
			a := r.arms[(round+i)%len(r.arms)]
			if outcome.Arms[a.name] == nil {
				outcome.Arms[a.name] = figures{}
			}
			// The last trial's writes and deletions must not reach the disk during this one.
			syscall.Sync()
			if !b.Run(fmt.Sprintf("%s/%s/%d", r.name, a.name, round+1), func(b *testing.B) {
				b.ReportMetric(0, "ns/op")
				a.work(startTrial(b, a.system, outcome.Arms[a.name]))
			}) {
				return outcome, false
			}
		}
	}
	return outcome, true
}
