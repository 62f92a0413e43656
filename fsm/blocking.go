package fsm

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/raftlist/raftlist/internal/resp"
)

// errWouldBlock is how a handler asks to become a waiter. It is never a reply.
var errWouldBlock = errors.New("command would block")

// blockingPop is the handler of the blocking list commands. It runs a second
// time when a waiter's list appears, and so a waiter is served exactly as if its
// command had only just arrived.
func blockingPop(c *call) error {
	p, err := c.cmd.parsePop(c.args)
	if err != nil {
		return err
	}
	timeoutMs, err := parseTimeout(p.timeout)
	if err != nil {
		return err
	}
	if timeoutMs > math.MaxInt64-max(c.stamp.NowMs, 0) {
		return errTimeoutRange
	}
	return popOrBlock(c, p)
}

// popOrBlock carries out p, or asks to wait until one of its keys exists.
func popOrBlock(c *call, p popRequest) error {
	if served, err := p.try(c); served || err != nil {
		return err
	}
	return errWouldBlock
}

// BLPOP key [key ...] timeout, and BRPOP.
func parseBLPop(args [][]byte) (popRequest, error) { return singlePop(args, left), nil }
func parseBRPop(args [][]byte) (popRequest, error) { return singlePop(args, right), nil }

func singlePop(args [][]byte, from end) popRequest {
	last := len(args) - 1
	return popRequest{keys: args[1:last], from: from, timeout: args[last]}
}

// BLMPOP timeout numkeys key [key ...] LEFT | RIGHT [COUNT count]
func parseBLMPop(args [][]byte) (popRequest, error) {
	p, err := parseMultiPop(args[2:])
	p.timeout = args[1]
	return p, err
}

// BLMOVE source destination LEFT | RIGHT LEFT | RIGHT timeout
func parseBLMove(args [][]byte) (popRequest, error) {
	p, err := parseMove(args)
	p.timeout = args[5]
	return p, err
}

// BRPOPLPUSH source destination timeout
func parseBRPopLPush(args [][]byte) (popRequest, error) {
	p := tailToHead(args)
	p.timeout = args[3]
	return p, nil
}

// blockingForm returns what req waits for, if it is a well-formed blocking command.
func (req *request) blockingForm() (popRequest, bool) {
	if req.cmd.parsePop == nil || !req.cmd.Accepts(req.argc) {
		return popRequest{}, false
	}
	p, err := req.cmd.parsePop(req.appendArgs(make([][]byte, 0, req.argc)))
	return p, err == nil
}

// Wait describes command i, which has blocked: how long it waits, 0 being for
// ever, and its reply if that time passes.
func (r *Run) Wait(i int) (timeout time.Duration, expired []byte) {
	req := r.request(i)
	// Neither step can fail: the command got through both before it blocked.
	p, _ := req.blockingForm()
	ms, expired := p.lease.blockMs, resp.AppendArray(nil, 0)
	if p.lease.ms == 0 {
		ms, _ = parseTimeout(p.timeout)
		expired = resp.AppendNullArray(nil, req.mode&modeRESP3 != 0)
	}
	return time.Duration(min(ms, maxSpanMs)) * time.Millisecond, expired
}

// Undo returns a run that puts back what r, a single blocking pop, was served in
// reply. The elements regain their order at the end they came from, whatever the
// memory limit. It returns false if the reply took nothing out of the store: an
// error, a null, or the reply to a move. Nor is a reply undone that ONCE
// remembers, since the client may ask for it again.
func (r *Run) Undo(reply []byte) (Run, bool) {
	if r.Len() != 1 {
		return Run{}, false
	}
	req := r.request(0)
	p, ok := req.blockingForm()
	if !ok || p.moves || p.once {
		return Run{}, false
	}
	popped := bulkStrings(reply)
	var undo Run
	if p.lease.ms > 0 {
		// Each job gave its key, its receipt and its element.
		for i := len(popped) - 3; i >= 0; i -= 3 {
			undo.add(req.mode|modeGiveBack, commandsByName["q.nack"], popped[i:i+2])
		}
		return undo, undo.Len() > 0
	}
	// The key comes first, then the elements.
	if len(popped) < 2 {
		return Run{}, false
	}
	slices.Reverse(popped[1:])
	name := "lpush"
	if p.from == right {
		name = "rpush"
	}
	undo.add(req.mode|modeGiveBack, commandsByName[name], popped)
	return undo, true
}

// bulkStrings returns those in a reply made of arrays, integers and bulk strings.
// It returns nil for any other.
func bulkStrings(reply []byte) [][]byte {
	var found [][]byte
	for len(reply) > 0 {
		header, rest, ok := bytes.Cut(reply, []byte("\r\n"))
		if !ok || len(header) == 0 {
			return nil
		}
		n, ok := resp.ParseInt(header[1:])
		switch {
		case ok && (header[0] == '*' || header[0] == ':'):
			reply = rest
		case ok && header[0] == '$' && 0 <= n && n <= int64(len(rest)-2):
			found, reply = append(found, rest[:n]), rest[n+2:]
		default:
			return nil
		}
	}
	return found
}
