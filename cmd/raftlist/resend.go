package main

import (
	"context"
	"errors"
	"time"

	"github.com/redis/go-redis/v9"
)

const (
	// resendFor outlasts a failover or a restart, and is well within the five
	// minutes for which the cluster keeps an unfinished restore.
	resendFor   = 2 * time.Minute
	resendPause = 100 * time.Millisecond
)

// resend calls send until the cluster gives a definite answer, or resendFor has
// passed. What it sends must be safe to run twice.
func resend(ctx context.Context, progress *progress, send func() error) error {
	deadline := time.Now().Add(resendFor)
	for {
		err := send()
		if !isIndefinite(err) {
			return err
		}
		progress.show("waiting for the cluster: " + err.Error())
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(resendPause):
		}
		if time.Now().After(deadline) {
			return err
		}
	}
}

// isIndefinite reports whether err tells of an outage, not of the request.
func isIndefinite(err error) bool {
	if errors.As(err, new(redis.Error)) {
		return redis.HasErrorPrefix(err, "LOADING") || redis.HasErrorPrefix(err, "UNKNOWN")
	}
	return err != nil
}
