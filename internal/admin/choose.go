package admin

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/raftlist/raftlist/internal/terminal"
)

// headStart is how long one address is tried before the next is tried beside it.
const headStart = time.Second

// An attempt is the dialling of one address.
type attempt struct {
	addr   string
	cancel context.CancelFunc
	// One of these is set before the attempt is reported as ended.
	node *node
	err  error
}

// choose connects to the first of addrs that has a leader, or else to the first
// that answers. Unless cluster is empty, it takes only a member of that one, so
// that a wrong address cannot send half of a command's work elsewhere.
func (t Target) choose(ctx context.Context, addrs []string, cluster string, progress *terminal.Progress) (*node, error) {
	attempts, chosen := t.race(ctx, addrs, cluster)
	var failures []string
	for _, a := range attempts {
		switch {
		case a.node == nil:
			failures = append(failures, a.err.Error())
		case chosen == nil:
			chosen = a.node
		case a.node != chosen:
			a.node.close()
		}
	}
	switch {
	case chosen == nil && ctx.Err() != nil:
		return nil, ErrInterrupted
	case chosen == nil && len(failures) == 1:
		return nil, attempts[0].err
	case chosen == nil:
		return nil, errors.New("no node in --addr can be used: " + strings.Join(failures, ". "))
	}
	for _, a := range attempts {
		switch {
		case a.node == chosen:
			return chosen, nil
		case a.node != nil && a.node.leader == "":
			progress.Note("passing over " + a.addr + ": it has no leader")
		case a.node != nil, errors.Is(a.err, ErrInterrupted):
			progress.Note("passing over " + a.addr + ": it is slow to answer")
		default:
			progress.Note("passing over " + a.addr + ": " + a.err.Error())
		}
	}
	return chosen, nil
}

// race dials addrs in turn until a node has a leader. It returns that node, if
// any, and every attempt that it began. All of them have ended.
func (t Target) race(ctx context.Context, addrs []string, cluster string) (attempts []*attempt, winner *node) {
	ended := make(chan *attempt)
	for running := 0; running > 0 || winner == nil && len(attempts) < len(addrs); {
		var next <-chan time.Time
		if winner == nil && len(attempts) < len(addrs) {
			dialling, cancel := context.WithCancel(ctx)
			a := &attempt{addr: addrs[len(attempts)], cancel: cancel}
			attempts, running, next = append(attempts, a), running+1, time.After(headStart)
			go func() {
				a.node, a.err = t.dialMember(dialling, a.addr, cluster)
				ended <- a
			}()
		}
		select {
		case <-next:
		case a := <-ended:
			if running--; winner != nil || a.node == nil || a.node.leader == "" {
				continue
			}
			winner = a.node
			for _, other := range attempts {
				if other != a {
					other.cancel()
				}
			}
		}
	}
	return attempts, winner
}

func (t Target) dialMember(ctx context.Context, addr, cluster string) (*node, error) {
	n, err := t.dial(ctx, addr)
	if err == nil && cluster != "" && n.cluster != "" && n.cluster != cluster {
		n.close()
		return nil, fmt.Errorf("--addr %s is a node of another cluster", addr)
	}
	return n, err
}
