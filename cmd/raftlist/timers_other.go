//go:build !linux

package main

// relaxTimers has no equivalent outside Linux.
func relaxTimers() {}
