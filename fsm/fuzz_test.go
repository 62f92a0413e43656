package fsm_test

import (
	"bytes"
	"reflect"
	"strings"
	"testing"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/channels"
	"github.com/raftlist/raftlist/internal/fsmtest"
)

// fuzzMemory keeps a fuzzed offset from building a huge string.
const fuzzMemory = 8 << 10

// populated has each type of value, deadlines, a second database, a deleted key, waiters,
// jobs in every state a failed try and a reply that ONCE remembers.
func populated(t fsmtest.T) *fsmtest.Harness {
	h := fsmtest.New(t)
	h.Stamp.MaxMemory = fuzzMemory
	h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf("RPUSH a x y x 7", "SET b 10 PX 5000", "SET c text", "COPY a a DB 15",
		"PEXPIRE a 9000", "SET d v", "DEL d", "BLMOVE d e LEFT RIGHT 0")))
	h.Submit(fsmtest.BatchOf(2, fsmtest.RunOf("BLPOP e d 0")))
	h.Submit(fsmtest.BatchOf(4, fsmtest.RunOf("RPUSH q held last tried", "Q.RESERVE 2 none q LEASE 5000 WORKER w FAIR",
		"Q.RESERVE 1 q LEASE 5000 MAXTRIES 1 DEADLETTER e", "Q.RESERVE 1 q LEASE 5000", "Q.NACK q 1800000000000002",
		"ONCE memo 5000 Q.PUSH q later DELAY 5000 NAME n")))
	h.Stamp.NowMs += 1000 // So that a list has elements of several ages.
	h.Submit(fsmtest.BatchOf(4, fsmtest.RunOf("RPUSH q newer")))
	long := strings.Repeat("long", 40)
	h.Submit(fsmtest.BatchOf(5, fsmtest.RunOf("HSET h f 1 g text", "HSET H f "+long, "SADD ids 3 -1 2", "SADD s x 1", "SADD S x "+long,
		"ZADD z 1.5 x -inf y 1.5 "+long, "BZPOPMIN d 0")))
	var subscribers fsm.Batch
	subscribers.SetSubscribers(fsm.Topic{Name: "a"}, 2)
	subscribers.SetSubscribers(fsm.Topic{Kind: channels.Pattern, Name: "[a-c]*"}, 1)
	subscribers.Add(6, fsmtest.RunOf("PUBLISH a x"))
	h.Submit(&subscribers)
	h.Submit(fsmtest.BatchOf(6, fsmtest.RunOf("XADD x 1-1 f v", "XADD x 2-1 f w", "XADD x 2-2 g v h w", "XDEL x 2-1", "XREAD BLOCK 0 STREAMS x $")))
	return h
}

// dataOf returns the snapshot without the position and sessions, which every entry changes.
func dataOf(h *fsmtest.Harness) []byte { return fsmtest.SnapshotOf(h.T, h.DataView()) }

// FuzzCommand takes the arguments as one string, cut at its spaces.
func FuzzCommand(f *testing.F) {
	commands := fsm.Commands()
	for i := range commands {
		for _, line := range []string{"a", "b 1", "a d", "c 0 -1", "h f 1", "s ids", "z 0 -1"} {
			f.Add(uint8(i), line, false, false)
		}
	}
	for _, line := range []string{
		"set b v nx get ex 5", "set b v xx keepttl", "getex b pxat 1", "expire a 5 gt xx", "incrbyfloat b -1.5e3",
		"setrange c 9000 x", "bitop xor d b c", "bitpos c 1 2 -1 bit", "copy a d db 15 replace", "swapdb 0 15",
		`scan 0 match [^b-d]*\? count 2 type list`, "memory usage a samples 0", "lpos a x rank -1 count 0 maxlen 3",
		"linsert a before y z", "blmpop 0.5 2 d a left count 2", "blmove d a left right 0", "mset a 1 d 2",
		"q.push d x delay 5 maxlen 9", "q.reserve 2 d a lease 5 count 2 block 0 maxtries 1 deadletter e",
		"q.ack q 1800000000000000 7", "q.nack q 1800000000000000 delay 5", "q.extend q 1800000000000001 5", "q.info q",
		"q.push q x at 1800000000900 name n maxlen 9", "q.reserve 2 a q lease 5 fair worker w", "q.release q 1800000000000000 7",
		"q.nack q 1800000000000000 reason r delay 5", "q.cancel q name n", "q.cancel q 1800000000000003", "q.stats a",
		"q.jobs q reserved 1800000005000000001800000000000000 count 1 truncate 2", "q.failures q count 1",
		"once id 5 blpop d 0", "once memo 5 q.push q later delay 5000 name n", "rename q d", "set q v",
		"hset H f 1 g 2", "hincrbyfloat h f 0x1p-3", "hrandfield h -3 withvalues", "hscan H 0 match f* count 1", "spop S 1", "smove ids s 2",
		"sintercard 2 s S limit 1", "sdiffstore q s ids", "zadd z xx gt ch incr inf y", "zrange z (2 -inf byscore rev limit 1 2 withscores",
		"zrangestore d z [a + bylex", "zrank z x withscore", "zunionstore d 2 z s weights 0 2 aggregate max", "zinter 2 z S withscores",
		"bzmpop 0 2 d z max count 2",
		"xadd x nomkstream maxlen ~ 1 limit 5 3-* f v", "xtrim x minid 2", "xdel x 1-1", "xsetid x 9 entriesadded 7 maxdeletedid 3",
		"xrevrange x + (1-1 count 2", "xread count 1 block 5 streams d x 0 $", "xinfo stream x full count 1",
		"sort a by *->f limit 1 2 get # get * desc alpha store d", "blmovem a d left right 0 exactly 9 bulk",
		"bitfield c overflow sat incrby i5 #3 99 get u63 7", "lcs b c idx minmatchlen 1 withmatchlen", "pubsub channels *", "pubsub numsub a b",
	} {
		name, operands, _ := strings.Cut(line, " ")
		for i, c := range commands {
			if c.Name == name {
				f.Add(uint8(i), operands, true, false)
				f.Add(uint8(i), operands, false, true)
			}
		}
	}
	f.Fuzz(func(t *testing.T, number uint8, operands string, resp3, queued bool) {
		c := commands[int(number)%len(commands)]
		args := bytes.Split([]byte(strings.TrimSuffix(c.Name+" "+operands, " ")), []byte(" "))
		var run fsm.Run
		if queued {
			var transaction fsm.Transaction
			transaction.Add(0, resp3, c, args)
			run.AddTransaction(resp3, &transaction)
		} else {
			run.Add(0, resp3, c, args)
		}
		checkCommand(t, c, &run)
	})
}

func checkCommand(t *testing.T, c *fsm.Command, run *fsm.Run) {
	h := populated(t)
	before, batch := dataOf(h), fsmtest.BatchOf(3, run)
	results := h.Submit(batch)
	shown := fsmtest.ShowResults(results) // It panics at a malformed reply.
	own := results[len(results)-1]
	if own.Kind == fsm.Restated {
		own = results[len(results)-2]
	}
	if own.Kind == fsm.Blocked && c.Flags&fsm.Blocking != 0 && len(own.Replies) == 0 {
		fsmtest.CheckRoundTrip(t, h.Machine)
		return
	}
	if own.Client != 3 || own.Kind != fsm.Done || len(own.Replies) != 1 {
		t.Fatalf("%s does not end with one reply", shown)
	}
	failed := bytes.TrimPrefix(own.Replies[0], []byte("*1\r\n"))[0] == '-'
	failed = failed && !bytes.Contains(own.Replies[0], []byte("@user_script")) // It keeps its earlier writes.
	if (failed || c.Flags&fsm.Read != 0) && !bytes.Equal(dataOf(h), before) {
		t.Fatalf("%s, and yet the data changed", shown)
	}
	if run.ReadOnly() && !strings.Contains(c.Name, "rand") {
		read, err := h.Read(h.Stamp.NowMs, batch.Bytes())
		if err != nil || !reflect.DeepEqual(read[0].Replies, own.Replies) {
			t.Fatalf("%s in the log, but outside it %s, %v", shown, fsmtest.ShowResults(read), err)
		}
	}
	fsmtest.CheckRoundTrip(t, h.Machine)
}

// FuzzEntry applies its input as an entry and, since few mutations leave an
// entry's lengths right, as the batch inside a sound one.
func FuzzEntry(f *testing.F) {
	h := populated(f)
	var transaction fsm.Transaction
	transaction.Watch(0, fsmtest.SplitLine("a d"), []byte(":99\r\n"))
	transaction.Add(0, true, fsm.Lookup([]byte("rpush")), fsmtest.SplitLine("RPUSH d x"))
	run := fsmtest.RunOf("INCR b", "LPOP a 2")
	run.AddWatch(0, fsmtest.SplitLine("c"))
	run.AddTransaction(false, &transaction)
	batch := fsmtest.BatchOf(3, run)
	batch.Cancel(2)
	batch.SetSubscribers(fsm.Topic{Name: "a"}, 0)
	later := fsm.Stamp{NowMs: h.Stamp.NowMs + 6000, Version: fsm.Version}
	for _, seed := range [][]byte{
		batch.Bytes(), later.Batch(h.Session, h.Seq+1, batch.Bytes())[0], later.Tick(), later.Raise(), later.Open(1), later.Close(1),
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		for _, encoded := range append(h.Stamp.Batch(h.Session, h.Seq+1, input), fsm.WithMaxMemory(input, fuzzMemory)) {
			h := populated(t)
			before := dataOf(h)
			outcome, err := h.Apply(h.Index()+1, h.LogTerm, encoded)
			fsmtest.ShowResults(outcome.Results)
			if (err != nil || outcome.Rejected) && !bytes.Equal(dataOf(h), before) {
				t.Fatalf("an entry that was refused (%v) changed the data", err)
			}
			fsmtest.CheckRoundTrip(t, h.Machine)
		}
	})
}

// FuzzSnapshot repairs the checksum, which would otherwise refuse every mutation.
// Whatever is accepted must be a state that the machine can go on from.
func FuzzSnapshot(f *testing.F) {
	remembering := fsmtest.New(f)
	remembering.Expect(1, fsmtest.RunOf("ONCE id 60000 SET k v"), "1 done OK")
	for _, m := range []*fsm.Machine{fsm.New(), populated(f).Machine, remembering.Machine} {
		whole := fsmtest.SnapshotOf(f, m.View())
		f.Add(string(whole[len(fsm.SnapshotMagic) : len(whole)-4]))
	}
	f.Fuzz(func(t *testing.T, body string) {
		m := fsm.New()
		if m.Restore(bytes.NewReader(sealed(body))) != nil {
			return
		}
		fsmtest.CheckRoundTrip(t, m)
		h := &fsmtest.Harness{Machine: m, T: t, Stamp: fsm.Stamp{NowMs: 1_800_000_006_000, Version: m.ActiveVersion()}, LogTerm: m.Term()}
		h.Open(0)
		h.Append(h.Stamp.Tick())
		fsmtest.ShowResults(h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf("RPUSH d x", "LPOP a", "KEYS *", "SWAPDB 0 15", "PDEL *", "FLUSHALL"))))
		remembered := h.Keyspace().MemosSize() // No flush removes what ONCE remembers.
		if left := h.Stats().Bytes; left != remembered {
			t.Fatalf("%d bytes are counted after FLUSHALL, want %d", left, remembered)
		}
	})
}
