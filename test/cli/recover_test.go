package cli

import (
	"path/filepath"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestRecoverMakesAClusterOfOneDirectoryOnceConfirmed(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3)
	survivor := c.Leader()
	survivor.Dial().PushEach("jobs", 0, 3)
	tc.ExpectEnding(t, tc.Run(t, nil, "recover", "--yes", "--dir", survivor.Dir), 1, "in use")
	tc.ExpectEnding(t, tc.Run(t, nil, "recover", "--yes", "--dir", t.TempDir()), 1, "not a raftlist data directory")
	c.KillAll()

	identity := func() string { return string(tc.ReadFile(t, filepath.Join(survivor.Dir, "identity"))) }
	before := identity()
	tc.ExpectEnding(t, tc.Run(t, nil, "recover", "--dir", survivor.Dir), 1, "node "+survivor.ID+", up to term", "are lost", "--yes")
	if shown, err := tc.TypeAtTerminal(t, "no\n", "recover", "--dir", survivor.Dir); err == nil || identity() != before {
		t.Fatalf("it went ahead without a yes:\n%s", shown)
	}
	if shown, err := tc.TypeAtTerminal(t, "yes\n", "recover", "--dir", survivor.Dir); err != nil || !strings.Contains(shown, "--join") {
		t.Fatalf("got %v and\n%s", err, shown)
	}
	// A script that is unsure whether it got this far may do it again.
	tc.ExpectEnding(t, tc.Run(t, nil, "recover", "--yes", "--dir", survivor.Dir), 0, "Recovered")

	survivor.Flags = nil
	survivor.Start()
	survivor.WaitForInfo("raft_state", "leader")
	survivor.Dial().PushEach("jobs", 3, 4)
	tc.ExpectEverywhere(t, c, "jobs", tc.Numbered(0, 4)...)
}
