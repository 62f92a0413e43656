package server

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestLocalCommandsAndErrors(t *testing.T) {
	c := start(t).dial()
	x := func(n int) string { return strings.Repeat("x", n) }
	arity := func(name string) string { return "-ERR wrong number of arguments for '" + name + "' command" }
	unknown := func(name, args string) string {
		return "-ERR unknown command '" + name + "', with args beginning with: " + args
	}
	for _, step := range [][2]string{
		{"pInG", "+PONG"},
		{"PING hello", "hello"},
		{"PING a b", arity("ping")},
		{"ECHO \x00\r\n\xff", "\x00\r\n\xff"},
		{"ECHO", arity("echo")},
		{"LLEN", arity("llen")},
		{"SELECT 16", "-ERR DB index is out of range"},
		{"SELECT -1", "-ERR DB index is out of range"},
		{"SELECT 01", "-ERR value is not an integer or out of range"},
		{"RAFT", arity("raft")},
		{"RAFT digest now", arity("raft|digest")},
		{"raft nope", "-ERR unknown subcommand 'nope'. Try RAFT HELP."},
		{"nope", unknown("nope", "")},
		{"ſelect 1", unknown("ſelect", "'1' ")},
		{"a\r\n+OK b\x00c \xff", unknown("a  +OK", "'b' '\xff' ")},
		{x(200) + " a " + x(200) + " b", unknown(x(128), "'a' '"+x(124)+"' ")},
	} {
		c.send(step[0]).expect(step[1])
	}
	for _, parent := range commands {
		for _, sub := range parent.subcommands {
			word := strings.ToUpper(strings.TrimPrefix(sub.name, parent.name+"|"))
			if !strings.Contains(c.send(parent.name+" HELP").reply(), word) {
				t.Errorf("%s HELP omits %s", parent.name, word)
			}
		}
	}
}

func TestTimeIsThisNodesClock(t *testing.T) {
	c, before := start(t).dial(), time.Now().UnixMicro()
	var seconds, micros int64
	_, err := fmt.Sscanf(c.send("TIME").reply(), "*2 %d %d", &seconds, &micros)
	must(t, err)
	if got := seconds*1e6 + micros; got < before || got > time.Now().UnixMicro() {
		t.Errorf("got %d, having asked at %d", got, before)
	}
}
