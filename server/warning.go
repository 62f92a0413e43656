package server

import (
	"net"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
)

// A rareWarning is one that any stranger can provoke. It is logged at most once
// a minute, so that nobody can fill the disk with it.
type rareWarning struct {
	mu   sync.Mutex // guards next
	next time.Time
}

func (w *rareWarning) warn(log hclog.Logger, message string, client net.Addr, reason error) {
	w.mu.Lock()
	now := time.Now()
	due := now.After(w.next)
	if due {
		w.next = now.Add(time.Minute)
	}
	w.mu.Unlock()
	if due {
		log.Warn(message, "client", client.String(), "reason", hclog.Quote(reason.Error()))
	}
}
