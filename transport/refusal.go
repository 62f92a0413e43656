package transport

import (
	"errors"
	"io"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
)

// refusalLogInterval keeps a node that redials from flooding the log.
const refusalLogInterval = 30 * time.Second

// These causes need an operator. Others also occur while a wiped node rejoins.
var (
	credentialMistakes = []error{
		errOnlyWeHaveSecret, errOnlyItHasSecret, errWrongSecret, errReflected,
		errOnlyWeUseTLS, errOnlyItUsesTLS, errItsCert, errTLSRefused, errNoTLS,
	}
	mistakes = slices.Concat(credentialMistakes, []error{ErrOtherCluster, errNotPeerPort})
)

// A refusalLog warns of each cause once in an interval. The causes are counted
// apart, so that a port scanner cannot hide a node with the wrong secret.
type refusalLog struct {
	log hclog.Logger

	mu     sync.Mutex // guards warned
	warned map[error]time.Time
}

func (r *refusalLog) inbound(from net.Addr, err error) {
	if !hungUp(err) { // Otherwise it was a port check, or a dialler that gave up.
		r.log.Log(r.level(err, mistakes), "refused a peer connection", "from", from.String(), "error", err)
	}
}

// outbound leaves every cause but credentials to the caller of Dial.
func (r *refusalLog) outbound(to Address, err error) {
	if r.level(err, credentialMistakes) == hclog.Warn {
		r.log.Warn("cannot authenticate with a peer", "address", to.HostPort, "error", err)
	}
}

func (r *refusalLog) level(err error, causes []error) hclog.Level {
	i := slices.IndexFunc(causes, func(cause error) bool { return errors.Is(err, cause) })
	r.mu.Lock()
	defer r.mu.Unlock()
	if i < 0 || time.Since(r.warned[causes[i]]) < refusalLogInterval {
		return hclog.Debug
	}
	r.warned[causes[i]] = time.Now()
	return hclog.Warn
}

func hungUp(err error) bool {
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.As(err, new(*net.OpError))
}
