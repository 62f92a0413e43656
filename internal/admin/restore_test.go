package admin

import (
	"context"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/raftlist/raftlist/internal/terminal"
)

type errorReply string

func (r errorReply) Error() string { return string(r) }
func (errorReply) RedisError()     {}

// A script answers a client's commands in place of a node.
type script struct{ replies []error }

func (*script) DialHook(next redis.DialHook) redis.DialHook { return next }

func (*script) ProcessPipelineHook(next redis.ProcessPipelineHook) redis.ProcessPipelineHook {
	return next
}

func (s *script) ProcessHook(redis.ProcessHook) redis.ProcessHook {
	return func(context.Context, redis.Cmder) (reply error) {
		reply, s.replies = s.replies[0], s.replies[1:]
		return reply
	}
}

func TestARefusedRestoreSaysWhetherItMayHaveTakenEffect(t *testing.T) {
	const (
		unknown errorReply = "UNKNOWN no leader confirmed it in time"
		refused errorReply = "ERR max number of clients reached"
		busy    errorReply = "OOM the command was not executed: other clients are using the memory"
		full    errorReply = "OOM command not allowed when used memory > 'maxmemory'."
	)
	twoPieces := strings.Repeat("x", restorePiece+1)
	for name, test := range map[string]struct {
		replies []error
		want    string
	}{
		"no piece in doubt":        {[]error{nil, refused}, "nothing was changed"},
		"the first piece in doubt": {[]error{unknown, nil, refused}, "nothing was changed"},
		"the last piece in doubt":  {[]error{nil, unknown, refused}, "either its old data or the whole backup"},
		"full after a doubt":       {[]error{nil, unknown, full}, "either its old data or the whole backup"},
		"full":                     {[]error{full}, "exceeds the cluster's --max-memory; nothing was changed"},
		"busy":                     {[]error{busy}, "other clients are using the memory"},
	} {
		t.Run(name, func(t *testing.T) {
			client := redis.NewClient(&redis.Options{})
			defer client.Close() //nolint:errcheck // It never connects.
			client.AddHook(&script{test.replies})
			through := &Client{node: &node{redis: client}, progress: &terminal.Progress{}}
			err := upload(t.Context(), through, strings.NewReader(twoPieces), int64(len(twoPieces)), false)
			if err == nil || !strings.Contains(err.Error(), test.want) {
				t.Errorf("got %v, want %q", err, test.want)
			}
		})
	}
}
