package server

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/raftlist/raftlist/fsm"
)

func withSlowlog(threshold time.Duration, maxLen int) func(*fixture) {
	return func(f *fixture) { f.slowlog = newSlowlog(Config{SlowlogThreshold: threshold, SlowlogMaxLen: maxLen}) }
}

var slowEntry = regexp.MustCompile(`\*6 :\d+ :\d{10} :\d+ \*\d+ (.*?) 127\.0\.0\.1:\d+ `)

// expectSlow compares the commands in the log, oldest first.
func (c *client) expectSlow(want ...string) {
	c.t.Helper()
	var got []string
	for _, match := range slowEntry.FindAllStringSubmatch(c.send("SLOWLOG GET -1").reply(), -1) {
		got = append(got, match[1])
	}
	if slices.Reverse(got); !slices.Equal(got, want) {
		c.t.Fatalf("the slow log holds %q, want %q", got, want)
	}
}

func TestSlowlogNamesTheCommandItsTimeAndItsClient(t *testing.T) {
	const threshold = 50 * time.Millisecond
	f := start(t, withSlowlog(threshold, 0), func(f *fixture) {
		f.onDo = func(*fsm.Run) error { <-time.After(threshold); return nil }
	})
	c := f.dial().converse("CLIENT SETNAME mailer", "+OK", "RPUSH q a", ":1")
	reply := c.send("SLOWLOG GET 1").reply()
	var id, at, micros int64
	_, err := fmt.Sscanf(reply, "*1 *6 :%d :%d :%d *3 rpush q a "+c.LocalAddr().String()+" mailer", &id, &at, &micros)
	if err != nil || micros < threshold.Microseconds() || time.Since(time.Unix(at, 0)).Abs() > patience {
		t.Fatalf("got %q: %v", reply, err)
	}
}

func TestSlowlogLeavesOutQuickCommands(t *testing.T) {
	start(t, withSlowlog(time.Hour, 0)).dial().converse("RPUSH q a", ":1", "PING", "+PONG", "SLOWLOG LEN", ":0")
}

func TestSlowlogCanBeTurnedOff(t *testing.T) {
	start(t, withSlowlog(-1, -1)).dial().converse("RPUSH q a", ":1", "SLOWLOG LEN", ":0")
}

func TestSlowlogHidesPasswords(t *testing.T) {
	f := start(t, withSlowlog(-1, 0), func(f *fixture) { f.password = newPassword(Config{Password: "secret"}) })
	c := f.dial().converse("SLOWLOG LEN", "-"+noAuth, "AUTH default secreT", "-"+wrongPass, "auth secret", "+OK")
	c.send("HELLO 2 SETNAME auth AUTH default secret").reply()
	c.send("HELLO 2 AUTH secret").reply()
	c.converse("MULTI", "+OK", "AUTH secret", "+QUEUED", "EXEC", "*1 +OK")
	c.expectSlow("AUTH (redacted) (redacted)", "auth (redacted)", "HELLO 2 SETNAME auth (redacted) (redacted) (redacted)",
		"HELLO 2 AUTH (redacted)", "MULTI", "AUTH (redacted)")
}

func TestSlowlogShowsTheCommandsOfATransaction(t *testing.T) {
	c := start(t, withSlowlog(-1, 0)).dial()
	c.converse("MULTI", "+OK", "SET k v", "+QUEUED", "GET k", "+QUEUED", "EXEC", "*2 +OK v")
	c.expectSlow("MULTI", "set k v", "get k")
}

func TestSlowlogCutsLargeCommandsAndPipelines(t *testing.T) {
	c := start(t, withSlowlog(-1, 0)).dial()
	c.converse("SET k "+strings.Repeat("x", 1000), "+OK")
	c.converse("RPUSH q"+strings.Repeat(" e", 30), ":30")
	c.converse("RPUSH q"+strings.Repeat(" e", 31), ":61")
	c.converse(slices.Repeat([]string{"LLEN q", ":61"}, 40)...)
	c.expectSlow(append([]string{
		"set k " + strings.Repeat("x", 128) + "... (872 more bytes)",
		"rpush q" + strings.Repeat(" e", 30),
		"rpush q" + strings.Repeat(" e", 29) + " ... (2 more arguments)",
	}, slices.Repeat([]string{"llen q"}, slowPerRun)...)...)
}

func TestSlowlogKeepsOnlyTheLatest(t *testing.T) {
	c := start(t, withSlowlog(-1, 3)).dial()
	c.converse("ECHO 1", "1", "ECHO 2", "2", "ECHO 3", "3", "ECHO 4", "4")
	c.expectSlow("ECHO 2", "ECHO 3", "ECHO 4")
	c.converse(
		"SLOWLOG LEN", ":3",
		"SLOWLOG GET 0", "*0",
		"SLOWLOG GET -2", "-ERR count should be greater than or equal to -1",
		"SLOWLOG GET x", "-ERR count should be greater than or equal to -1",
		"SLOWLOG GET 1 2", "-ERR unknown subcommand or wrong number of arguments for 'GET'. Try SLOWLOG HELP.",
		"SLOWLOG RESET", "+OK",
	)
	c.expectSlow("SLOWLOG RESET")
}

func TestSlowlogSettingsHaveTheNamesOfRedis(t *testing.T) {
	start(t).dial().converse("CONFIG GET slowlog*", "*4 slowlog-log-slower-than 100000 slowlog-max-len 128")
}
