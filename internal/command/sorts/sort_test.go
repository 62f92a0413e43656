package sorts_test

import (
	"strings"
	"testing"

	"github.com/raftlist/raftlist/internal/fsmtest"
)

func TestASmallRequestForMuchWorkIsRefused(t *testing.T) {
	h := fsmtest.New(t)
	h.Expect(1, fsmtest.RunOf("RPUSH l"+strings.Repeat(" 1", 2000), "SETRANGE big:1 999999 x"), "1 done (integer) 2000 (integer) 1000000")
	for _, options := range []string{strings.Repeat(" GET #", 501), " GET big:*", " BY big:* ALPHA", " GET big:* STORE l"} {
		if got := fsmtest.ShowResults(h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf("SORT l"+options)))); !strings.Contains(got, "SORT would visit") {
			t.Errorf("SORT l%.20s: got %.100s", options, got)
		}
	}
	h.Expect(1, fsmtest.RunOf("LLEN l"), "1 done (integer) 2000")
}
