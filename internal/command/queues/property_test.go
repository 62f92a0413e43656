package queues_test

import (
	"bytes"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/fsmtest"
	"github.com/raftlist/raftlist/internal/keyspace"
)

// In these patterns a|b is a choice, and <key>, <other> and <third> are the three
// keys in some order. Few keys, elements and times make commands meet.
var (
	// ONCE wraps these too.
	queuePatterns = []string{
		"RPUSH <key> x|y|z x|y|z x|y|z",
		"Q.PUSH <key> x|y|z", "Q.PUSH <key> x|y|z DELAY 0|5|10|20 MAXLEN 0|4|99|999",
		"Q.RESERVE 1 <key> LEASE 5|10|40 COUNT 2|4|9",
		"Q.RESERVE 2 <key> <other> LEASE 5|10|40 BLOCK 0",
		"Q.RESERVE 1 <key> LEASE 5|10|40 COUNT 1|3 MAXTRIES 1|2|3 DEADLETTER <other>",
		"Q.RESERVE 2 <key> <other> LEASE 5|10 BLOCK 0 MAXTRIES 1|2 DEADLETTER <third>",
		"Q.ACK <key> <receipt> <receipt>", "Q.EXTEND <key> <receipt> 1|10|40",
		"Q.NACK <key> <receipt>", "Q.NACK <key> <receipt> DELAY 0|5|10",
		"Q.PUSH <key> x|y|z DELAY 0|10|40 NAME m|n MAXLEN 1|4|999", "Q.PUSH <key> x|y|z AT <time> NAME m|n",
		"Q.RESERVE 3 a b c FAIR LEASE 5|40 WORKER v|w COUNT 1|2", "Q.RESERVE 2 a b LEASE 5|40 BLOCK 0 FAIR",
		"Q.RESERVE 1 <key> LEASE 5 COUNT 9 MAXTRIES 2|3 DEADLETTER <other> WORKER v|w",
		"Q.NACK <key> <receipt> REASON r|s DELAY 0|10", "Q.RELEASE <key> <receipt> <receipt> <receipt>",
		"Q.CANCEL <key> <receipt> <receipt>", "Q.CANCEL <key> NAME m|n",
		"LPOP|RPOP <key>", "BLPOP <key> 0",
	}
	editPatterns = []string{
		"LPUSH <key> x|y|z", "RPOP <key>", "LINSERT <key> BEFORE|AFTER x|y|z x|y|z", "LREM <key> -2|-1|0|1|2 x|y|z",
		"LSET <key> 0|1|2 x|y|z", "LTRIM <key> 0|1|2 -1|-2|-3", "LMOVE <key> <key>|<other> LEFT|RIGHT LEFT|RIGHT",
	}
	keyPatterns = []string{
		"RENAME <key> <other>", "COPY <key> <other> REPLACE", "PEXPIRE <key> 5|10|40", "DEL <key>", "SET <key> v", "FLUSHDB",
	}
	lookPatterns = []string{
		"Q.INFO <key>", "LRANGE <key> 0 -1", "PEXPIRETIME <key>", "Q.STATS <key>", "Q.FAILURES <key> COUNT 5",
		"Q.JOBS <key> DELAYED 0 COUNT 1000", "Q.JOBS <key> RESERVED 0 COUNT 1000",
	}
	modelKeys = []string{"a", "b", "c"}
)

func TestQueuesAgreeWithANaiveModel(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := &pair{Harness: fsmtest.New(t), t: t, receipts: map[string]string{}}
		p.model = model{
			nowMs: p.Stamp.NowMs, keys: map[string]*modelKey{}, memos: map[string]modelMemo{},
			failures: map[string][]string{}, turns: map[string]int{},
		}
		actions := map[string]func(){
			"queue": func() { p.command(p.draw(queuePatterns)) },
			"key":   func() { p.command(p.draw(keyPatterns)) },
			"edit":  p.edit, "once": p.once, "resend": p.resend, "multi": p.multi, "cancel": p.cancel,
			"tick": p.tick, "look": p.look, "view": p.view, "reload": p.reload,
		}
		mix := strings.Fields("queue edit queue queue once queue key resend multi tick queue look cancel view reload")
		for range rapid.IntRange(1, 60).Draw(t, "steps") {
			p.moveClock(rapid.SampledFrom([]int64{0, 0, 0, 1, 5, 6, 10, 11, -7, 1000, -1000}).Draw(t, "ms"))
			actions[rapid.SampledFrom(mix).Draw(t, "action")]()
			p.look()
		}
		p.finish()
	})
}

// A pair is a machine and a model that are given the same commands.
type pair struct {
	*fsmtest.Harness
	t        *rapid.T
	model    model
	client   uint64            // Each command has its own.
	receipts map[string]string // The machine's, by the model's names.
	sentOnce []string

	frozen         *fsm.View
	frozenSnapshot []byte
}

func (p *pair) draw(patterns []string) string {
	keys := rapid.Permutation(modelKeys).Draw(p.t, "keys")
	pattern := rapid.SampledFrom(patterns).Draw(p.t, "pattern")
	return p.fill(pattern, keys)
}

func (p *pair) fill(pattern string, keys []string) string {
	words := strings.Fields(strings.NewReplacer("<key>", keys[0], "<other>", keys[1], "<third>", keys[2]).Replace(pattern))
	for i, word := range words {
		choices := strings.Split(word, "|")
		if word == "<time>" {
			choices = []string{"0", fmt.Sprint(p.model.nowMs), fmt.Sprint(p.model.nowMs + 10)}
		}
		if word == "<receipt>" {
			// Beside the live ones, the latest, which may be another key's, and the first.
			choices = nil
			for _, j := range p.model.at(keys[0]).held {
				if p.receipts[j.id] != "" {
					choices = append(choices, j.id)
				}
			}
			choices = append(choices, "#0")
			for _, id := range []string{fmt.Sprint("#", p.model.receipts), "#1"} {
				if p.receipts[id] != "" {
					choices = append(choices, id)
				}
			}
		}
		if words[i] = choices[0]; len(choices) > 1 {
			words[i] = rapid.SampledFrom(choices).Draw(p.t, "word")
		}
	}
	return strings.Join(words, " ")
}

func (p *pair) moveClock(ms int64) {
	p.Stamp.NowMs += ms
	p.model.nowMs += ms
}

var receiptSyntax = regexp.MustCompile(`#\d+|\d{16}`)

// forMachine replaces the names of receipts.
func (p *pair) forMachine(line string) string {
	return receiptSyntax.ReplaceAllStringFunc(line, func(name string) string {
		if receipt, ok := p.receipts[name]; ok {
			return receipt
		}
		return name
	})
}

// compare learns the receipts that are new to the model, and then expects its events.
func (p *pair) compare(what string, results []fsm.Result) {
	got, want := fsmtest.ShowResults(results), strings.Join(p.model.events, "; ")
	p.model.events = nil
	given := receiptSyntax.FindAllString(got, -1)
	for i, name := range receiptSyntax.FindAllString(want, len(given)) {
		if _, known := p.receipts[name]; !known {
			if slices.Contains(slices.Collect(maps.Values(p.receipts)), given[i]) {
				p.t.Fatalf("%s: the receipt %s was given out before", what, given[i])
			}
			p.receipts[name] = given[i]
		}
	}
	if want = p.forMachine(want); got != want {
		p.t.Fatalf("%s:\n got %s\nwant %s", what, got, want)
	}
}

func (p *pair) answer(outcome string) {
	p.model.serve()
	p.model.events = append(p.model.events, fmt.Sprint(p.client, " ", outcome))
}

func (p *pair) command(line string) {
	p.t.Log(line)
	p.client++
	p.model.catchUp()
	if reply := p.model.do(strings.Fields(line)); reply == wouldBlock {
		p.model.waiters = append(p.model.waiters, modelWaiter{p.client, strings.Fields(line)})
		p.answer("blocked")
	} else {
		p.answer("done " + reply)
	}
	p.compare(line, p.Submit(fsmtest.BatchOf(p.client, fsmtest.RunOf(p.forMachine(line)))))
}

// edit mostly works on a list whose elements have tries, and then reveals them.
func (p *pair) edit() {
	keys := rapid.Permutation(modelKeys).Draw(p.t, "keys")
	lapse := func() {
		p.command(p.fill("Q.RESERVE 1 <key> LEASE 1 COUNT 2|3|9", keys))
		p.moveClock(2)
	}
	p.command(p.fill(queuePatterns[0], keys))
	lapse()
	p.command(p.fill(rapid.SampledFrom(editPatterns).Draw(p.t, "edit"), keys))
	lapse()
}

func (p *pair) once() {
	line := p.draw([]string{"ONCE id1|id2|id3|id4 5|20|200"}) + " " + p.draw(queuePatterns)
	p.sentOnce = append(p.sentOnce, line)
	p.command(line)
}

func (p *pair) resend() {
	if n := len(p.sentOnce); n > 0 {
		p.command(p.sentOnce[n-rapid.IntRange(1, n).Draw(p.t, "age")])
	}
}

func (p *pair) multi() {
	var transaction fsm.Transaction
	var lines, replies []string
	for range rapid.IntRange(1, 4).Draw(p.t, "commands") {
		lines = append(lines, p.draw(slices.Concat(queuePatterns, editPatterns, keyPatterns, []string{"ONCE id1|id2 20 Q.PUSH <key> x"})))
	}
	p.t.Log("MULTI", lines)
	p.client++
	p.model.catchUp()
	for _, line := range lines {
		args := fsmtest.SplitLine(p.forMachine(line))
		transaction.Add(0, false, fsm.Lookup(args[0]), args)
		reply := p.model.do(strings.Fields(line))
		if reply == wouldBlock {
			reply = map[string]string{"BLPOP": "(nil array)", "Q.RESERVE": "[]"}[string(args[0])]
		}
		replies = append(replies, reply)
	}
	p.answer("done " + shownArray(replies...))
	var run fsm.Run
	run.AddTransaction(false, &transaction)
	p.compare("EXEC", p.Submit(fsmtest.BatchOf(p.client, &run)))
}

func (p *pair) cancel() {
	p.model.catchUp()
	var b fsm.Batch
	if waiters := p.model.waiters; len(waiters) > 0 {
		client := rapid.SampledFrom(waiters).Draw(p.t, "waiter").client
		p.model.dismiss(client, "cancelled")
		b.Cancel(client)
	}
	p.compare("a cancel", p.Submit(&b))
}

func (p *pair) tick() {
	p.model.catchUp()
	maps.DeleteFunc(p.model.memos, func(_ string, memo modelMemo) bool { return memo.until < p.model.nowMs })
	p.compare("a tick", p.Append(p.Stamp.Tick()).Results)
	if due := p.NextDue(); due <= p.Stamp.NowMs {
		p.t.Fatalf("after a tick at %d, another is due at %d", p.Stamp.NowMs, due)
	}
}

// look reads every key, outside the log if the machine allows it.
func (p *pair) look() {
	var lines, replies []string
	p.client++
	p.model.catchUp()
	want := fsm.Stats{Waiters: len(p.model.waiters)}
	for _, key := range modelKeys {
		for _, line := range lookPatterns {
			line = strings.Replace(line, "<key>", key, 1)
			lines, replies = append(lines, line), append(replies, p.model.do(strings.Fields(line)))
		}
		jobs := p.model.at(key).jobs()
		want.Jobs.Ready += jobs.Ready
		want.Jobs.Reserved += jobs.Reserved
		want.Jobs.Delayed += jobs.Delayed
	}
	p.answer("done " + strings.Join(replies, " "))
	batch := fsmtest.BatchOf(p.client, fsmtest.RunOf(lines...))
	results, err := p.Read(p.Stamp.NowMs, batch.Bytes())
	if err != nil {
		p.t.Fatal(err)
	}
	if results[0].Kind == fsm.Due {
		results = p.Submit(batch)
	}
	p.compare("reading every key", results)

	if got := p.Stats(); got.Jobs != want.Jobs || got.Waiters != want.Waiters {
		p.t.Fatalf("got %+v and %d waiters, want %+v and %d", got.Jobs, got.Waiters, want.Jobs, want.Waiters)
	}
	if _, until := p.model.firstDue(); p.NextDue()-keyspace.JobStepMs > until {
		p.t.Fatalf("a job is held until %d, but no tick is due before %d", until, p.NextDue())
	}
}

// view checks that nothing has reached the previous View, and takes another.
func (p *pair) view() {
	if p.frozen != nil && !bytes.Equal(fsmtest.SnapshotOf(p.t, p.frozen), p.frozenSnapshot) {
		p.t.Fatal("later commands changed a View")
	}
	p.frozen, p.frozenSnapshot = p.View(), fsmtest.SnapshotOf(p.t, p.View())
}

func (p *pair) reload() {
	before := p.Stats()
	if err := p.Restore(bytes.NewReader(fsmtest.SnapshotOf(p.t, p.View()))); err != nil || p.Stats() != before {
		p.t.Fatalf("a reload turns %+v into %+v: %v", before, p.Stats(), err)
	}
}

// finish works off every job, so that no flush can hide a leak in the accounts.
func (p *pair) finish() {
	for len(p.model.waiters) > 0 {
		p.cancel()
	}
	p.moveClock(100_000)
	p.tick()
	for _, key := range modelKeys {
		p.command("Q.RESERVE 1 " + key + " LEASE 1 COUNT 9999")
		ack := "Q.ACK " + key + " #0"
		for _, j := range p.model.at(key).held {
			ack += " " + j.id
		}
		if p.command(ack); p.model.at(key).isString {
			p.command("DEL " + key)
		}
	}
	p.moveClock(10_000)
	p.tick()
	p.view()
	if keys := p.Stats().Keys[0]; keys > 0 {
		p.t.Fatalf("%d keys are left", keys)
	}
	p.Submit(fsmtest.BatchOf(1, fsmtest.RunOf("SWAPDB 0 1"))) // Only the records of failures move, and are flushed there.
	var flush fsm.Run
	flush.Add(1, false, fsm.Lookup([]byte("flushdb")), fsmtest.SplitLine("FLUSHDB"))
	p.Submit(fsmtest.BatchOf(1, &flush))
	if stats, due := p.Stats(), p.NextDue(); stats != (fsm.Stats{}) || due != fsm.Never {
		p.t.Fatalf("an empty machine has %+v, and work due at %d", stats, due)
	}
}
