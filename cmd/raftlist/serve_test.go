package main

import (
	"context"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hashicorp/go-hclog"
)

func TestAStuckShutdownIsAbandonedWithinFiveSeconds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const uptime = time.Hour
		ctx, cancel := context.WithTimeout(t.Context(), uptime)
		defer cancel()
		stuck := make(chan error)
		defer close(stuck)
		var output strings.Builder
		log := hclog.New(&hclog.LoggerOptions{Output: &output})

		start := time.Now()
		err := runWithStopLimit(ctx, log, shutdownLimit, func() error { return <-stuck })
		if took := time.Since(start) - uptime; err != nil || took <= 0 || took >= 5*time.Second {
			t.Errorf("returned %v, %v after the signal", err, took)
		}
		synctest.Wait()
		if !strings.Contains(output.String(), "too long") {
			t.Errorf("logged %q, want a warning", output.String())
		}
	})
}
