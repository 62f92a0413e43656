package bench

import (
	"math/rand/v2"
	"strconv"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// These rows work on one value, over 50 connections with pipelines of 16.
const (
	valueKey    = "v"
	memberBytes = 16 // in a member, a field or a field's value
	typeClients = 50
	typeDepth   = 16
)

// A valueType is how a row fills and measures a hash, a set, a sorted set or a stream.
type valueType struct {
	add, length string
	entry       func(i int) []string // the arguments that add member i
	kind        string               // of the reply to add
}

var (
	hashType = valueType{"HSET", "HLEN", func(i int) []string { return []string{member(i), member(rand.IntN(1e9))} }, ":"}
	setType  = valueType{"SADD", "SCARD", func(i int) []string { return []string{member(i)} }, ":"}
	zsetType = valueType{"ZADD", "ZCARD", func(i int) []string { return []string{randomScore(), member(i)} }, ":"}

	streamType = valueType{"XADD", "XLEN", func(i int) []string { return []string{"*", "field", member(i)} }, "$"}
)

func member(i int) string { return "m:" + strconv.Itoa(1e13+i) }
func randomScore() string { return strconv.Itoa(rand.IntN(1e9)) }

func (v valueType) command(round []byte, i int) []byte {
	return encode(round, append([]string{v.add, valueKey}, v.entry(i)...)...)
}

// fill stores n members, with commands of an ordinary size.
func (v valueType) fill(t *trial, n int) {
	perCommand := 128
	if v.add == streamType.add {
		perCommand = 1
	}
	t.fill(n, 16_384, v.kind, func(round []byte, first, count int) (_ []byte, commands int) {
		for end := first + count; first < end; commands++ {
			args := []string{v.add, valueKey}
			for stop := min(first+perCommand, end); first < stop; first++ {
				args = append(args, v.entry(first)...)
			}
			round = encode(round, args...)
		}
		return round, commands
	})
	t.check(tc.Int(n), v.length, valueKey)
	t.settle()
}

// freshRounds is like writer, but encodes each round anew. Rounds that came
// again would change nothing, and find all they need in the processor's cache.
func (t *trial) freshRounds(kinds string, writes bool, add func(round []byte) []byte) client {
	c := t.dial(t.addr)
	var round []byte
	return func() (int, error) {
		round = round[:0]
		for range typeDepth / len(kinds) {
			round = add(round)
		}
		confirm := func(c *conn, kinds string, times int) error { return c.expect(kinds, times) }
		if writes {
			round, confirm = t.confirmed(round), t.confirm
		}
		if err := c.send(round); err != nil {
			return 0, err
		}
		return typeDepth, confirm(c, kinds, typeDepth/len(kinds))
	}
}

// adders each add members that no other does, above those of any fill.
func (t *trial) adders(kinds string, add func(round []byte, i int) []byte) []client {
	connection := 0
	return several(typeClients, func() client {
		connection++
		i := connection << 32
		return t.freshRounds(kinds, true, func(round []byte) []byte { i++; return add(round, i) })
	})
}

func (v valueType) additions(t *trial) {
	clients := t.adders(v.kind, v.command)
	t.warmUp(clients)
	t.check(tc.Int(1), "DEL", valueKey)
	t.check(tc.Int(t.timed(clients)), v.length, valueKey)
}

// A loadOn returns clients that leave a value of n members as long as it was.
type loadOn func(t *trial, n int) []client

// updates gives members that exist another value or score.
func (v valueType) updates(t *trial, n int) []client {
	return several(typeClients, func() client {
		return t.freshRounds(":", true, func(round []byte) []byte { return v.command(round, rand.IntN(n)) })
	})
}

func reads(kind string, args func(n int) []string) loadOn {
	return func(t *trial, n int) []client {
		return several(typeClients, func() client {
			return t.freshRounds(kind, false, func(round []byte) []byte { return encode(round, args(n)...) })
		})
	}
}

var (
	ranks  = reads(":", func(n int) []string { return []string{"ZRANK", valueKey, member(rand.IntN(n))} })
	ranges = reads("*", func(int) []string {
		return []string{"ZRANGEBYSCORE", valueKey, randomScore(), "+inf", "LIMIT", "0", "10"}
	})
)

// minimumPops adds a member behind all the others for each that it pops, as a scheduler does.
func minimumPops(t *trial, _ int) []client {
	return t.adders(":*", func(round []byte, i int) []byte {
		return encode(encode(round, "ZADD", valueKey, strconv.FormatInt(time.Now().UnixMicro(), 10), member(i)), "ZPOPMIN", valueKey)
	})
}

func (v valueType) within(n int, load loadOn) func(*trial) {
	return func(t *trial) {
		n := scaled(n)
		v.fill(t, n)
		t.awaitRest()
		clients := load(t, n)
		t.warmUp(clients)
		t.recordRate(t.drive(clients, func() { time.Sleep(5 * loadTime()) }))
		t.check(tc.Int(n), v.length, valueKey)
	}
}

func (v valueType) memory(t *trial) {
	n := scaled(1_000_000)
	v.fill(t, n)
	t.recordMemory(n)
}

func smallHashes(t *trial) {
	n := scaled(1_000_000)
	t.fill(n, 4096, ":", func(round []byte, first, count int) ([]byte, int) {
		for i := range count {
			args := []string{"HSET", "job:" + strconv.Itoa(first+i)}
			for _, field := range []string{"queue", "state", "class", "owner", "token"} {
				args = append(args, field, member(rand.IntN(1e9)))
			}
			round = encode(round, args...)
		}
		return round, count
	})
	t.check(tc.Int(n), "DBSIZE")
	t.settle()
	t.recordMemory(n)
}

// snapshotWhileWritten has every write copy the part of the value that it changes.
func snapshotWhileWritten(t *trial) {
	n := scaled(10_000_000)
	zsetType.fill(t, n)
	t.awaitRest()
	t.disturbThese(zsetType.updates(t, n), t.takeSnapshots)
	t.check(tc.Int(n), "ZCARD", valueKey)
}

func addRow(name string, v valueType) row {
	return row{name, v.add + ", 50 connections, pipeline 16", "throughput", on(v.additions, raftlist, redis),
		[]target{{rate, raftlist, redis, atLeast, 0.8}}}
}

func sizeRow(name, title string, v valueType, load loadOn) row {
	const few, many = "100,000", "10 million"
	return row{name, title, "scale",
		[]arm{{few, raftlist, v.within(100_000, load)}, {many, raftlist, v.within(10_000_000, load)}},
		[]target{{rate, many, few, atLeast, 0.5}}}
}

func memoryRow(name, title string, work func(*trial)) row {
	return row{name, title, "scale", on(work, raftlist, redis),
		[]target{{heapEach, raftlist, redis, atMost, 1.5}, {rssEach, raftlist, redis, atMost, 1.5}}}
}
