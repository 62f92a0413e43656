package process

import (
	"runtime"
	"syscall"
	"time"
)

const timerSlack = time.Millisecond

// RelaxTimers lets the kernel end the process's sleeps a little late. While any
// thread is in a system call, as one is for every sync, Go's system monitor
// wakes every 20 µs, which costs a busy node a tenth of its speed.
//
// With one processor that monitor is all that lets other goroutines run during
// a sync, so it must stay prompt. A build with cgo cannot make the call, and
// merely goes without.
func RelaxTimers() {
	if runtime.GOMAXPROCS(0) > 1 {
		_, _, _ = syscall.AllThreadsSyscall(syscall.SYS_PRCTL, syscall.PR_SET_TIMERSLACK, uintptr(timerSlack), 0)
	}
}
