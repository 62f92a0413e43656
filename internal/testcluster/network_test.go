package testcluster

import "testing"

func TestMain(m *testing.M) { Main(m) }

func TestTheOthersCarryOnWithoutAnIsolatedOrPausedLeader(t *testing.T) {
	c := New(t, 3)
	network := c.Proxy()
	c.StartAll()

	isolated := c.Leader()
	network.Isolate(isolated)
	if got := c.Leader().Dial().Do("RPUSH", "jobs", "a"); got != Int(1) {
		t.Fatalf("RPUSH answered %q", got)
	}
	latest, _ := c.Leader().Digest()
	if stale, _ := isolated.Digest(); stale >= latest {
		t.Fatalf("%s reached index %d while it was isolated", isolated.ID, stale)
	}
	network.Heal()

	paused := c.Leader()
	paused.Pause()
	if got := c.Leader().Dial().Do("RPUSH", "jobs", "b"); got != Int(2) {
		t.Fatalf("RPUSH answered %q", got)
	}
	paused.Resume()
	c.WaitForEqualDigests()
}
