package console

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strconv"
	"time"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/queuewatch"
	"github.com/raftlist/raftlist/internal/resp"
)

const (
	// rememberMs is how long the page may repeat an action without its running twice.
	rememberMs = "600000"
	// One request sends back no more than this, so that no entry holds up the others.
	maxMoved      = 2000
	maxMovedBytes = 512 << 10
	// catchUpPatience bounds the wait for this node's own copy to show what was done.
	catchUpPatience = time.Second
)

// validID matches the id of an action, and that of a node.
var validID = regexp.MustCompile(`^[A-Za-z0-9._-]{1,64}$`)

// An action has the fields that its kind needs.
type action struct {
	queueRef
	ID      string `json:"id"` // the same in each attempt
	To      string `json:"to"`
	Count   int    `json:"count"`
	Job     string `json:"job"`
	Element string `json:"element"`
	DelayMs int64  `json:"delay_ms"`
	Held    bool   `json:"held"`
}

// A plan returns the command that carries an action out.
type plan func(*queuewatch.Watcher, queuewatch.ID, action) ([]string, error)

var queueActions = map[string]plan{"push": planPush, "purge": planPurge, "cancel": onJob("Q.CANCEL"), "release": onJob("Q.RELEASE"), "send-back": planSendBack}

// once keeps an action from running twice if the operator tries again, or the
// browser does so by itself on a connection that broke.
func (a action) once(args ...string) ([]string, error) {
	if !validID.MatchString(a.ID) {
		return nil, badRequest("The action needs an id of up to 64 letters and digits.")
	}
	return append([]string{"ONCE", "console:" + a.ID, rememberMs}, args...), nil
}

func planPush(_ *queuewatch.Watcher, id queuewatch.ID, a action) ([]string, error) {
	return a.once("Q.PUSH", id.Key, a.Element, "DELAY", strconv.FormatInt(a.DelayMs, 10))
}

func planPurge(queues *queuewatch.Watcher, id queuewatch.ID, a action) ([]string, error) {
	// DEL would take a key of any type, so it is used only on one that has held jobs.
	if q := queues.Count(id)[0]; a.Held && q.Jobs() > q.Ready {
		return a.once("DEL", id.Key)
	}
	return a.once("LTRIM", id.Key, "1", "0")
}

func onJob(name string) plan {
	return func(_ *queuewatch.Watcher, id queuewatch.ID, a action) ([]string, error) {
		return []string{name, id.Key, a.Job}, nil
	}
}

// sendBack moves up to ARGV[1] jobs, and after the first up to ARGV[2] bytes. ONCE
// would have to remember every job in the reply of an LMOVEM, and this has one number.
const sendBack = `local moved, room = 0, tonumber(ARGV[2])
while moved < tonumber(ARGV[1]) do
  local job = redis.call('LINDEX', KEYS[1], 0)
  if not job or (#job > room and moved > 0) then break end
  redis.call('LMOVE', KEYS[1], KEYS[2], 'LEFT', 'RIGHT')
  moved, room = moved + 1, room - #job
end
return moved`

func planSendBack(_ *queuewatch.Watcher, id queuewatch.ID, a action) ([]string, error) {
	to, err := queueRef{id.DB, a.To}.id()
	switch {
	case err != nil:
		return nil, err
	case to == id:
		return nil, badRequest("The jobs are in that queue already.")
	case a.Count < 1:
		return nil, badRequest("The number of jobs must be 1 or more.")
	}
	return a.once("EVAL", sendBack, "2", id.Key, to.Key, strconv.Itoa(min(a.Count, maxMoved)), strconv.Itoa(maxMovedBytes))
}

type actionAnswer struct {
	// Affected is the command's integer reply, if it has one.
	Affected int64 `json:"affected"`
}

func (c *Console) actOnQueue(name string, plan plan) func(*http.Request) (actionAnswer, error) {
	return func(r *http.Request) (actionAnswer, error) {
		a, err := readBody[action](r, maxActionBytes)
		if err != nil {
			return actionAnswer{}, err
		}
		id, err := a.id()
		if err != nil {
			return actionAnswer{}, err
		}
		request, err := plan(c.cfg.Queues, id, a)
		if err != nil {
			return actionAnswer{}, err
		}
		affected, err := c.execute(r.Context(), id.DB, request)
		c.audit(r, name, err, "db", id.DB, "key", queuewatch.Escape(id.Key))
		return actionAnswer{affected}, err
	}
}

func (c *Console) audit(r *http.Request, name string, err error, details ...any) {
	details = append([]any{"action", name, "from", r.RemoteAddr}, details...)
	if err != nil {
		details = append(details, "error", err)
	}
	c.cfg.Logger.Info("the console was asked to act", details...)
}

func (c *Console) execute(ctx context.Context, db int, request []string) (affected int64, err error) {
	var args [][]byte
	for _, arg := range request {
		args = append(args, []byte(arg))
	}
	var run fsm.Run
	run.Add(db, false, fsm.Lookup(args[0]), args)
	if err := c.cfg.Node.RequireVersion(fsm.Lookup(args[0]).MinVersion(args)); err != nil {
		return 0, refusal{http.StatusServiceUnavailable, fmt.Sprintf("Nothing was done: %v.", err)}
	}
	replies, _, err := c.cfg.Node.NewClient().Do(&run)
	switch {
	case errors.Is(err, cluster.ErrInDoubt):
		return 0, refusal{http.StatusServiceUnavailable, "No leader confirmed the action in time. It may or may not have been carried out."}
	case err != nil:
		return 0, errNoLeader
	}
	reply := replies[0]
	if resp.IsError(reply) {
		text := string(reply[1 : len(reply)-2])
		if text == string(command.ErrOtherCommand) { // The form or the queue has changed since.
			return 0, refusal{http.StatusConflict, "An earlier attempt was carried out, so this one did nothing."}
		}
		return 0, refusal{http.StatusConflict, "The cluster refused: " + text}
	}
	// The reply may have come from the leader. The action stands even if this fails.
	ctx, cancel := context.WithTimeout(ctx, catchUpPatience)
	defer cancel()
	_ = c.cfg.Node.CatchUp(ctx)

	header, _, _ := bytes.Cut(reply[1:], []byte("\r"))
	affected, _ = resp.ParseInt(header)
	return max(affected, 0), nil
}

var errNoLeader = refusal{http.StatusServiceUnavailable, "No leader answered in time, so nothing was done."}

type transferRequest struct {
	To string `json:"to"`
}

type transferAnswer struct {
	Leader string `json:"leader"`
}

func (c *Console) transfer(r *http.Request) (transferAnswer, error) {
	request, err := readBody[transferRequest](r, maxActionBytes)
	if err != nil {
		return transferAnswer{}, err
	}
	if !validID.MatchString(request.To) {
		return transferAnswer{}, badRequest("That is not a node's ID.")
	}
	leader, err := c.cfg.Node.Transfer(r.Context(), request.To)
	c.audit(r, "transfer", err, "to", request.To)
	switch {
	case errors.Is(err, cluster.ErrNoLeader):
		return transferAnswer{}, errNoLeader
	case err != nil:
		return transferAnswer{}, refusal{http.StatusConflict, fmt.Sprintf("The transfer did not succeed: %v.", err)}
	}
	return transferAnswer{leader}, nil
}
