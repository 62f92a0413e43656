package server

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/fsm"
)

func TestLastRepliesSurviveUnreadInput(t *testing.T) {
	for ending, reply := range map[string]string{
		"QUIT\r\n":                       "+OK",
		"*1\r\n$9223372036854775807\r\n": "-ERR Protocol error: invalid bulk length",
	} {
		t.Run(reply, func(t *testing.T) {
			f := start(t)
			message := strings.Repeat("m", 8<<20)
			c := f.dial().send("RPUSH q a", "ECHO "+message)
			c.sendRaw(ending + strings.Repeat("RPUSH q b\r\n", 1<<20))
			c.expect(":1", message, reply).expectEnd()
			f.dial().send("LLEN q").expect(":1")
		})
	}
}

func TestLingeringIsBounded(t *testing.T) {
	f := start(t)
	f.dial().send("QUIT").expect("+OK")
	f.until("the server lets go", func() bool { return f.acceptor.Connected() == 0 })
}

func TestWithoutALeaderCommandsAreRefused(t *testing.T) {
	silent := listen(t)
	f := startWith(t, cluster.Config{Join: silent.Addr().String(), RequestTimeout: 50 * time.Millisecond})
	must(t, silent.Close())
	c := f.dial().send("INFO replication").expect("# Replication\r\nrole:slave\r\nmaster_link_status:down\r\n" +
		"slave_repl_offset:0\r\nslave_read_only:0\r\nconnected_slaves:0\r\n")
	c.send("PING", "RPUSH q a", "PING", "LLEN q", "INFO", "RPUSH q b").expect("+PONG")
	c.expect(slices.Repeat([]string{errorReply(errNoLeader)}, 5)...).expectEnd()
}

func TestOnlyTheSubmittedRunIsInDoubt(t *testing.T) {
	entered, fail := make(chan struct{}), make(chan struct{})
	f := start(t, func(f *fixture) {
		f.onDo = func(*fsm.Run) error {
			close(entered)
			<-fail
			return cluster.ErrInDoubt
		}
	})
	c := f.dial().send("PING", "RPUSH q a", "PING", "RPUSH q b", "INFO")
	<-entered
	c.send("RPUSH q c").sendRaw("*1\r\n$4\r\nPI")
	close(fail)
	doubt, refused := "-"+inDoubt, errorReply(errAfterDoubt)
	c.expect("+PONG", doubt, doubt, doubt, refused, refused).expectEnd()
}

func TestTheInDoubtReplyInvitesNoRetry(t *testing.T) {
	for _, word := range strings.Fields("LOADING READONLY TRYAGAIN CLUSTERDOWN MASTERDOWN NOREPLICAS UNBLOCKED") {
		if strings.Contains(strings.ToUpper(inDoubt), word) {
			t.Errorf("it contains %s", word)
		}
	}
}
