package process

import (
	"context"
	"os"
	"os/signal"
	"runtime/pprof"
	"strings"
	"sync"
	"syscall"

	"github.com/hashicorp/go-hclog"
)

// HandleTerminalSignals keeps a node running through what a terminal sends,
// Ctrl-C apart. It hands on SIGHUP, of which one waits until it is received. stop
// waits for the handler to end. The signals stay harmless after that.
func HandleTerminalSignals(log hclog.Logger) (hangUps <-chan os.Signal, stop func()) {
	// These suspend a background job that uses its terminal. Only when they are
	// ignored does the kernel let the write pass, instead of sending them again.
	signal.Ignore(syscall.SIGTTOU, syscall.SIGTTIN)

	signals := make(chan os.Signal, 2)
	hungUp := make(chan os.Signal, 1)
	signal.Notify(hungUp, syscall.SIGHUP)
	signal.Notify(signals, syscall.SIGTSTP, syscall.SIGQUIT)
	ctx, cancel := context.WithCancel(context.Background())
	var handler sync.WaitGroup
	handler.Go(func() {
		for {
			select {
			case sig := <-signals:
				answerSignal(sig, log)
			case <-ctx.Done():
				return
			}
		}
	})
	return hungUp, func() {
		cancel()
		handler.Wait()
	}
}

func answerSignal(sig os.Signal, log hclog.Logger) {
	switch sig {
	case syscall.SIGTSTP:
		log.Warn("running on after Ctrl-Z, since a suspended node would hang its clients; Ctrl-C or SIGTERM stops a node")
	case syscall.SIGQUIT:
		log.Warn("running on after SIGQUIT; the stacks of the goroutines follow")
		var stacks strings.Builder
		_ = pprof.Lookup("goroutine").WriteTo(&stacks, 1) // A Builder never fails.
		for stack := range strings.SplitSeq(strings.TrimSpace(stacks.String()), "\n\n") {
			log.Warn("goroutines", "stack", hclog.Quote(stack))
		}
	}
}
