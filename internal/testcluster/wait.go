package testcluster

import (
	"cmp"
	"errors"
	"testing"
	"time"
)

// patience bounds every wait. Only a failing test uses it up, so it is long
// enough for a busy machine running the race detector.
const patience = 60 * time.Second

// Within is Eventually for what the product promises to do in a given time. The
// race detector slows the nodes severalfold, so with it they get twice as long.
func Within(t testing.TB, limit time.Duration, check func() error) {
	t.Helper()
	if raceEnabled {
		limit *= 2
	}
	began := time.Now()
	var last error
	Eventually(t, func() error {
		err := check()
		if took := time.Since(began); took > limit {
			t.Fatalf("not within %v: after %v: %v", limit, took.Round(time.Millisecond), cmp.Or(err, last, errors.New("done only now")))
		}
		last = err
		return err
	})
}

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
