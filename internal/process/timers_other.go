//go:build !linux

package process

// RelaxTimers has no equivalent outside Linux.
// RelaxTimers does nothing on this system.
func RelaxTimers() {}
