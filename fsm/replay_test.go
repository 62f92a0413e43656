package fsm_test

import (
	"bytes"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/fsmtest"
)

// A template is a command in which each capital letter stands for a random word.
var (
	templates = []string{
		"rpush K V V V", "lpush K V", "rpushx K V", "lpop K", "rpop K N", "lmpop 2 K K E count N",
		"lset K N V", "linsert K before V V", "lrem K N V", "ltrim K N N", "lmove K K E E",
		"blpop K K 0", "brpop K 1", "blmove K K E E 0", "brpoplpush K K 0", "blmpop 0 2 K K E count N",
		"lrange K 0 -1", "lpos K V rank N", "set K V", "get K", "setbit K N B", "del K K", "flushdb",
		"set K V px T", "pexpire K T", "persist K", "pttl K", "append K V", "setrange K N V", "incr K", "bitop xor K K K",
		"rename K K", "copy K K replace", "move K D", "swapdb 0 D", "pdel K", "scan 0", "randomkey", "memory usage K",
		"q.push K V delay T", "q.reserve 2 K K lease T count 2", "q.reserve 1 K lease T block 0 maxtries 2 deadletter K",
		"q.push K V delay T name K", "q.reserve 3 a b c lease T count 2 fair worker K", "q.cancel K name K",
		"q.stats K", "q.failures K", "q.jobs K delayed 0", "q.jobs K reserved 0 count 1",
		"q.info K", "once K T rpush a x", "once K T blpop b 0",
		"hset K V V N V", "hdel K V", "hincrby K x N", "hgetall K", "hrandfield K N withvalues", "hscan K 0",
		"sadd K N V N", "sadd K N N", "spop K", "spop K 2", "smove K K N", "srandmember K N", "sunionstore K K K", "sscan K 0",
		"zadd K N V N V", "zincrby K 0.1 V", "zremrangebylex K - [x", "zrandmember K N", "zunionstore K 2 K K weights 0.3 N",
		"eval redis.call('rpush',KEYS[1],math.random(9))return(redis.call('spop',KEYS[2])) 2 K K", "script load return(N)", "script flush",
		"eval redis.call('lpop',KEYS[1])redis.call('rename',KEYS[1],KEYS[2])string.rep('x',2^40) 2 K K",
		"bzpopmin K K 0", "bzmpop 0 1 K max count 2", "once K T bzpopmax c 0",
		"xadd K * V V", "xadd K maxlen ~ B * V V", "xadd K 1800000000900-* V V", "xtrim K maxlen N", "xdel K 1800000000900-0", "xrange K - +",
		"xread block 0 streams K K $ 1800000000900-1", "xsetid K 1800000000900-0", "xinfo stream K", "sort K alpha get * store K",
		"lmovem K K E E count N obo", "blmovem K K E E 0 exactly N bulk", "bitfield K incrby i5 N 9", "lcs K K len", "publish K V",
	}
	templateWords = map[string][]string{
		"K": {"a", "b", "c"},
		"V": {"", "x", "y", strings.Repeat("chunk", 700), strings.Repeat("piece", 4000)},
		"N": {"-2", "-1", "0", "1", "2", "9"},
		"E": {"left", "right"},
		"B": {"0", "1"},
		"T": {"1", "150", "5000"},
		"D": {"0", "15"},
	}
)

func drawRun(t *rapid.T) *fsm.Run {
	var r fsm.Run
	db, resp3 := rapid.SampledFrom([]int{0, 0, 0, 15}).Draw(t, "db"), rapid.Bool().Draw(t, "resp3")
	var transaction fsm.Transaction
	add := r.Add
	queueing := rapid.IntRange(0, 4).Draw(t, "multi") == 1
	if queueing {
		add = transaction.Add
		transaction.Watch(db, [][]byte{[]byte("a")}, fmt.Appendf(nil, ":%d", rapid.IntRange(0, 40).Draw(t, "revision")))
	}
	for _, template := range rapid.SliceOfN(rapid.SampledFrom(templates), 1, 4).Draw(t, "commands") {
		var args [][]byte
		for word := range strings.FieldsSeq(template) {
			if choices := templateWords[word]; choices != nil {
				word = choices[rapid.IntRange(0, len(choices)-1).Draw(t, word)]
			}
			args = append(args, []byte(word))
		}
		add(db, resp3, fsm.Lookup(args[0]), args)
	}
	if queueing {
		r.AddTransaction(resp3, &transaction)
	}
	return &r
}

type loggedEntry struct {
	term uint64
	data []byte
}

// drawLog plays two nodes that send batches, and now and then send one twice,
// reconnect, or see an election. The entry with index i is at i-1.
func drawLog(t *rapid.T) []loggedEntry {
	var log []loggedEntry
	var nodes [2]struct{ session, seq uint64 }
	term := uint64(1)
	add := func(entries ...[]byte) {
		for _, data := range entries {
			log = append(log, loggedEntry{term, data})
		}
	}
	connect := func(node int) {
		add(fsm.Stamp{}.Open(nodes[node].session))
		nodes[node].session, nodes[node].seq = uint64(len(log)), 0
	}
	connect(0)
	connect(1)
	stamp := fsm.Stamp{NowMs: 1_800_000_000_000, MaxMemory: 50_000, Version: rapid.IntRange(1, fsm.Version).Draw(t, "version")}
	for range rapid.IntRange(10, 40).Draw(t, "steps") {
		node, client := rapid.IntRange(0, 1).Draw(t, "node"), rapid.Uint64Range(1, 6).Draw(t, "client")
		b := fsmtest.BatchOf(client, drawRun(t))
		b.Cancel(rapid.Uint64Range(1, 20).Draw(t, "cancel"))
		nodes[node].seq++
		stamp.NowMs += rapid.Int64Range(-50, 200).Draw(t, "clock")
		entries := stamp.Batch(nodes[node].session, nodes[node].seq, b.Bytes())
		add(entries...)
		switch rapid.IntRange(0, 20).Draw(t, "mishap") {
		case 1, 2, 3:
			add(stamp.Tick())
		case 4, 5:
			stamp.Version = fsm.Version
			add(stamp.Raise())
		case 10:
			add(entries...)
		case 11:
			connect(node)
		case 12:
			term++
			add(nil)
			connect(0)
			connect(1)
		}
	}
	return log
}

func applyLogged(t *rapid.T, m *fsm.Machine, log []loggedEntry) fsm.Outcome {
	next := log[m.Index()]
	outcome, err := m.Apply(m.Index()+1, next.term, next.data)
	if err != nil {
		t.Fatal(err)
	}
	return outcome
}

// The reference machine never has a view taken until the end, so it also shows
// that copying on write changes no result.
func TestARestoredSnapshotReplaysLikeTheLog(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		log := drawLog(t)
		reference, viewed := fsm.New(), fsm.New()
		var outcomes []fsm.Outcome
		var views []*fsm.View
		for i := range log {
			if i == 0 || rapid.IntRange(0, 3).Draw(t, "view") == 1 {
				views = append(views, viewed.View())
			}
			outcomes = append(outcomes, applyLogged(t, reference, log))
			if got := applyLogged(t, viewed, log); !reflect.DeepEqual(got, outcomes[i]) {
				t.Fatalf("entry %d has another outcome on a machine with views", i+1)
			}
		}
		digest := reference.View().Digest()
		for _, view := range views {
			restored := fsm.New()
			if err := restored.Restore(bytes.NewReader(fsmtest.SnapshotOf(t, view))); err != nil {
				t.Fatal(err)
			}
			for i := view.Index(); i < uint64(len(log)); i++ {
				if got := applyLogged(t, restored, log); !reflect.DeepEqual(got, outcomes[i]) {
					t.Fatalf("entry %d has another outcome after a restore at %d", i+1, view.Index())
				}
			}
			if restored.View().Digest() != digest || restored.Stats() != reference.Stats() {
				t.Fatalf("restored at %d, the state ends as %+v, not %+v", view.Index(), restored.Stats(), reference.Stats())
			}
		}
	})
}
