package scripts_test

import (
	"bytes"
	"testing"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/command/table"
	"github.com/raftlist/raftlist/internal/fsmtest"
	"github.com/raftlist/raftlist/internal/keyspace"
)

// A store runs commands on a bare keyspace, and shows the steps that they take.
type store struct {
	command.Call
	resp3 bool
}

func newStore() *store {
	s := new(store)
	s.Env = command.Env{Table: table.Commands, Keyspace: keyspace.New(table.Types), NowMs: 1_800_000_000_000, Version: 2}
	s.Keyspace.RaiseVersion(2)
	return s
}

// raw returns the reply to a command.
func (s *store) raw(words ...string) []byte {
	args := make([][]byte, len(words))
	for i, word := range words {
		args[i] = []byte(word)
	}
	s.Keyspace.Begin(s.NowMs, false)
	s.DB = s.Keyspace.DB(0)
	if err := s.Invoke(table.Commands.Lookup(args[0]), args, s.resp3); err != nil {
		s.Fail(err)
	}
	return s.Written()
}

func (s *store) do(words ...string) string { return fsmtest.ShowReply(s.raw(words...)) }

func (s *store) expect(t testing.TB, want string, words ...string) {
	t.Helper()
	if got := s.do(words...); got != want {
		t.Fatalf("%.200q:\n got %.300s\nwant %.300s", words, got, want)
	}
}

func (s *store) backup(t testing.TB) []byte {
	t.Helper()
	var data bytes.Buffer
	if _, err := s.Keyspace.View().WriteBackup(&data); err != nil {
		t.Fatal(err)
	}
	return data.Bytes()
}

// evalOf returns the request with which the scripts of package luatest are run.
func evalOf(script string) []string { return []string{"EVAL", script, "2", "k1", "k2", "a", "2"} }
