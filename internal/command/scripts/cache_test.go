package scripts_test

import (
	"crypto/sha1"
	"fmt"
	"strings"
	"testing"
)

func TestTheCacheIsBoundedAndKeepsLoadedScriptsLongest(t *testing.T) {
	s := newStore()
	s.MaxMemory = 64 << 20 // That leaves room for four.
	source := func(n int) string { return fmt.Sprintf("return %d --%s", n, strings.Repeat("x", 500_000)) }
	expectStored := func(want string) {
		t.Helper()
		got := ""
		for n := range 10 {
			if s.Keyspace.Script(sha1.Sum([]byte(source(n)))) != nil {
				got += fmt.Sprint(n)
			}
		}
		if size := s.Keyspace.Size(); got != want || size/500_000 != int64(len(want)) {
			t.Fatalf("scripts %s are stored in %d bytes, want %s", got, size, want)
		}
	}
	s.raw("SCRIPT", "LOAD", source(0))
	for n := 1; n <= 5; n++ {
		s.raw("EVAL", source(n), "0")
	}
	expectStored("0345")
	for _, n := range []int{3, 6, 7} {
		s.raw("SCRIPT", "LOAD", source(n))
	}
	s.expect(t, "(integer) 8", "EVAL", source(8), "0")
	expectStored("0367")
	s.raw("SCRIPT", "LOAD", source(9))
	expectStored("3679")
	s.raw("SCRIPT", "FLUSH")
	expectStored("")
}

func TestARestoreAddsTheScriptsOfTheBackup(t *testing.T) {
	source, target := newStore(), newStore()
	inBackup := strings.Trim(source.do("SCRIPT", "LOAD", "return 1"), `"`)
	running := strings.Trim(target.do("SCRIPT", "LOAD", "return 2"), `"`)
	backup := source.backup(t)
	target.expect(t, fmt.Sprint("(integer) ", len(backup)), "RAFT.RESTORE", "id", fmt.Sprint(len(backup)), "0", string(backup))
	target.expect(t, "(integer) 1", "EVALSHA", inBackup, "0")
	target.expect(t, "(integer) 2", "EVALSHA", running, "0")
}
