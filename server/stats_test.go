package server

import (
	"regexp"
	"strings"
	"testing"
)

func TestInfoCountsCommandsAndErrors(t *testing.T) {
	c := start(t).dial()
	requests := []string{"SET s v EX 1000", "LLEN q", "LLEN s", "LLEN", "SELECT 99", "CONFIG GET", "invented"}
	c.send(requests...)
	for range requests {
		c.reply()
	}
	text := c.send("INFO everything").reply()
	for _, line := range []string{
		`cmdstat_set:calls=1,usec=[1-9]\d*,usec_per_call=[\d.]+,rejected_calls=0,failed_calls=0`,
		`cmdstat_llen:calls=2,.*,rejected_calls=1,failed_calls=1`,
		`cmdstat_select:calls=1,.*,rejected_calls=0,failed_calls=1`,
		`cmdstat_config\|get:calls=0,.*,rejected_calls=1,failed_calls=0`,
		"errorstat_ERR:count=4", "errorstat_WRONGTYPE:count=1", "total_error_replies:5", "db0:keys=1,expires=1,avg_ttl=0",
	} {
		if !regexp.MustCompile("\n" + line + "\r\n").MatchString(text) {
			t.Errorf("no line %s in:\n%s", line, text)
		}
	}
	if strings.Contains(text, "invented") {
		t.Error("an unknown command has a counter")
	}
	if strings.Contains(c.send("INFO").reply(), "cmdstat") {
		t.Error("commandstats is among the default sections")
	}
}
