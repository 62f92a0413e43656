package chaos

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/raftlist/raftlist/internal/testcluster"
)

// at returns an operation that is sent at one tick and answered before the next.
func at(tick time.Duration, cmd string, result outcome, reply string) operation {
	return operation{command: strings.Fields(cmd), sent: 2 * tick, answered: 2*tick + 1, outcome: result, reply: reply}
}

func TestTheListCheckerTellsGoodHistoriesFromBad(t *testing.T) {
	type history = [][]operation
	one, two := testcluster.Int(1), testcluster.Int(2)
	holds := func(tick time.Duration, list ...string) []operation {
		return []operation{at(tick, "LRANGE k 0 -1", done, testcluster.Array(list...))}
	}
	pushed := []operation{at(0, "RPUSH k a", done, one)}
	doubted := []operation{at(0, "RPUSH k a", inDoubt, ""), at(0, "RPUSH k b", inDoubt, "")}
	popped := []operation{at(1, "LPOP k", done, testcluster.Bulk("a"))}

	for name, h := range map[string]history{
		"a read that overlaps a push": {pushed, holds(0), holds(1, "a")},
		"a doubt that never lands":    {doubted, holds(1)},
		"a doubt that lands late":     {doubted, holds(1), holds(2, "a"), holds(3, "a", "b")},
		"a move":                      {pushed, {at(1, "LMOVE k j LEFT RIGHT", done, testcluster.Bulk("a")), at(1, "LLEN j", done, one)}, holds(2)},
	} {
		if err := checkLinearizable(h, time.Minute); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	for name, h := range map[string]history{
		"a stale read":             {pushed, holds(1), holds(2, "a")},
		"a push applied twice":     {pushed, holds(1, "a", "a")},
		"an element popped twice":  {pushed, popped, popped},
		"a refused push present":   {{at(0, "RPUSH k a", refused, "")}, holds(1, "a")},
		"a doubt seen and unseen":  {doubted, holds(1, "a"), holds(2)},
		"a pipeline with a hole":   {doubted, holds(1, "b")},
		"a pipeline out of order":  {{at(0, "RPUSH k a", done, two), at(0, "RPUSH k b", done, one)}},
		"an error that is no hint": {{at(0, "RPUSH k a", done, "-ERR no\r\n")}},
	} {
		if err := checkLinearizable(h, time.Minute); !errors.Is(err, errNotLinearizable) {
			t.Errorf("%s: got %v", name, err)
		}
	}

	hopeless := history{holds(1, "never pushed")}
	for i := range 30 {
		hopeless = append(hopeless, []operation{at(0, fmt.Sprint("RPUSH k e", i), inDoubt, "")})
	}
	if err := checkLinearizable(hopeless, time.Millisecond); !errors.Is(err, errUndecided) {
		t.Errorf("a history too hard to decide: got %v", err)
	}
}

func TestTheQueueCheckerTellsGoodHistoriesFromBad(t *testing.T) {
	pushes := []operation{
		at(0, "RPUSH waiting a", done, ""), at(1, "RPUSH waiting doubted", inDoubt, ""),
		at(2, "RPUSH waiting refused", refused, ""), at(3, "RPUSH waiting b", done, ""),
	}
	gotA, doubt := at(4, "BLMOVE", done, testcluster.Bulk("a")), at(4, "BLMOVE", inDoubt, "")
	for _, c := range []struct {
		taken, waiting string
		moves          []operation
		want           string
	}{
		{"a", "b", []operation{gotA}, "<nil>"},
		{"a b", "doubted", []operation{gotA, doubt}, "<nil>"},
		{"", "a", nil, "b is lost"},
		{"a", "a b", []operation{gotA}, "a is duplicated"},
		{"", "b a", nil, "b overtook"},
		{"", "doubted a b", nil, "doubted overtook"},
		{"", "a refused b", nil, "though it was refused"},
		{"", "a b c", nil, "c was never pushed"},
		{"a", "b", []operation{gotA, gotA}, "a was delivered twice"},
		{"", "a b", []operation{gotA}, "without being moved"},
		{"a", "b", []operation{at(4, "BLMOVE", refused, "")}, "for no consumer"},
	} {
		log := queueLog{pushes, c.moves, strings.Fields(c.taken), strings.Fields(c.waiting)}
		_, err := log.checkMoves()
		if got := fmt.Sprint(errors.Join(log.checkPushes(), err)); !strings.Contains(got, c.want) {
			t.Errorf("taken %q, waiting %q: got %s, want %s", c.taken, c.waiting, got, c.want)
		}
	}
}

func TestAMissingReplyIsInDoubtUnlessItFollowsARefusal(t *testing.T) {
	for previous, want := range map[outcome]outcome{done: inDoubt, inDoubt: inDoubt, refused: refused} {
		if got := classify("", io.EOF, previous); got != want {
			t.Errorf("after a command that was %v: got %v, want %v", previous, got, want)
		}
	}
}
