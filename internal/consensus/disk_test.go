package consensus

import "testing"

func TestOnlyAWriteThatHangsCountsAsHung(t *testing.T) {
	for name, tc := range map[string]struct {
		writing  int
		finishes uint64
		hung     bool
	}{
		"idle":        {0, 0, false},
		"always busy": {1, 1, false},
		"hung":        {1, 0, true},
	} {
		d := disk{writing: tc.writing}
		check, hung := d.hangCheck(), false
		for range 2 * hangLimit {
			d.finished += tc.finishes
			hung = check() != nil || hung
		}
		if hung != tc.hung {
			t.Errorf("%s: hung is %v", name, hung)
		}
	}
}

func TestLoneVoterSyncsBeforeItCommits(t *testing.T) {
	if startGroup(t, 1).members[0].needsFollowers() {
		t.Fatal("its writes would be committed while they were still to be synced")
	}
}
