package control

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"time"

	"github.com/raftlist/raftlist/transport"
)

// Timeout bounds a request and its response together.
const Timeout = 5 * time.Second

const maxMessageBytes = 1 << 20

// A Handler carries out a request. Its report is sent even with an error.
type Handler func(asker transport.Address, req Request) (Report, error)

// Serve answers the request on one connection.
func (h Handler) Serve(conn *transport.Conn) {
	_ = conn.SetDeadline(time.Now().Add(Timeout))
	var req Request
	if json.NewDecoder(io.LimitReader(conn, maxMessageBytes)).Decode(&req) != nil {
		return
	}
	_ = json.NewEncoder(conn).Encode(newResponse(h(transport.Address{Member: conn.Member, HostPort: req.Address}, req)))
}

// Client sends one node's requests. It is safe for concurrent use.
type Client struct {
	Self transport.Address
	Port *transport.Port
	// Local answers the requests that the node sends to itself.
	Local Handler
}

// Ask sends a request to one node, which may be this one. Its error is
// ErrNoLeader only if nothing was done. That includes the zero Address.
func (c *Client) Ask(ctx context.Context, to transport.Address, req Request) (Report, error) {
	req.Address = c.Self.HostPort
	switch {
	case to == transport.Address{}:
		return Report{}, ErrNoLeader
	case to.Member == c.Self.Member:
		return c.Local(c.Self, req)
	}
	resp, err := c.exchange(ctx, to, req)
	if err != nil {
		return Report{}, err
	}
	return resp.Report, resp.err()
}

func (c *Client) exchange(ctx context.Context, to transport.Address, req Request) (resp response, err error) {
	ctx, cancel := context.WithTimeout(ctx, Timeout)
	defer cancel()
	conn, err := c.Port.Dial(ctx, to, transport.Control)
	if err != nil {
		if req.Op != OpReport {
			err = fmt.Errorf("%w that can be reached: %w", ErrNoLeader, WithoutLocalAddress(err))
		}
		return resp, err
	}
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	if err = json.NewEncoder(conn).Encode(req); err == nil {
		err = json.NewDecoder(io.LimitReader(conn, maxMessageBytes)).Decode(&resp)
	}
	if err != nil && req.Op != OpReport {
		err = fmt.Errorf("the leader did not answer, and may or may not have acted: %w", WithoutLocalAddress(err))
	}
	return resp, err
}

// Answer is one node's report, or the reason why there is none.
type Answer struct {
	Report
	Err error
}

// Poll asks several nodes for their reports at once. The answers are in the
// order of the addresses.
func (c *Client) Poll(ctx context.Context, timeout time.Duration, addresses ...transport.Address) []Answer {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	answers := make([]Answer, len(addresses))
	var asking sync.WaitGroup
	for i, address := range addresses {
		asking.Go(func() { answers[i].Report, answers[i].Err = c.Ask(ctx, address, Request{Op: OpReport}) })
	}
	asking.Wait()
	return answers
}

// OwnReport returns what this node would tell the others.
func (c *Client) OwnReport() Report {
	report, _ := c.Local(c.Self, Request{Op: OpReport})
	return report
}

// WithoutLocalAddress drops the part of a network error that differs at each attempt.
func WithoutLocalAddress(err error) error {
	if network, ok := errors.AsType[*net.OpError](err); ok {
		return network.Err
	}
	return err
}
