package testcluster

import (
	"testing"
	"time"
)

// patience bounds every wait. Only a failing test uses it up, so it is long
// enough for a busy machine running the race detector.
const patience = 60 * time.Second

// Eventually polls check until it returns nil, and fails the test with its
// last error if it never does.
func Eventually(t testing.TB, check func() error) {
	t.Helper()
	deadline := time.Now().Add(patience)
	for pause := time.Millisecond; ; pause = min(2*pause, 50*time.Millisecond) {
		err := check()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("still after %v: %v", patience, err)
		}
		time.Sleep(pause)
	}
}
