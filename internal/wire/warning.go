package wire

import (
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
)

// A RareWarning is one that any stranger can provoke. It is logged at most once
// a minute, so that nobody can fill the disk with it.
type RareWarning struct {
	mu   sync.Mutex // guards next
	next time.Time
}

// Log logs the warning about a client, if it is due.
func (w *RareWarning) Log(log hclog.Logger, message string, client *Socket, reason error) {
	w.mu.Lock()
	now := time.Now()
	due := now.After(w.next)
	if due {
		w.next = now.Add(time.Minute)
	}
	w.mu.Unlock()
	if due {
		log.Warn(message, "client", client.RemoteAddr().String(), "reason", hclog.Quote(reason.Error()))
	}
}
