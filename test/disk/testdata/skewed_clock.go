package main

import (
	"os"
	"time"
)

// The clock tests lay this file over cmd/raftlist. No release contains it.
func init() {
	skew, err := time.ParseDuration(os.Getenv("CLOCK_SKEW"))
	if err != nil {
		panic(err)
	}
	clock = func() time.Time { return time.Now().Add(skew) }
}
