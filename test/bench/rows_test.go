package bench

import "time"

// A row is one kind of work, done by each of its arms in turn.
type row struct {
	name, title string
	suite       string
	arms        []arm
	targets     []target
}

// An arm is a system, or raftlist in one of two situations to be compared.
type arm struct {
	name, system string
	work         func(*trial)
}

// A target bounds a figure of one arm or, if it names a base, the ratio of
// that figure to the base arm's. With no relation it is only reported.
type target struct {
	figure, arm, base string
	relation          string
	bound             float64
}

const (
	raftlist = "raftlist"
	release  = "release" // raftlist as it was at version 1
	redis    = "Redis"
	nats     = "NATS"

	atLeast = "≥"
	atMost  = "≤"
)

// The figures that trials record.
const (
	rate        = "ops/s"
	p50         = "p50 ms"
	p99         = "p99 ms"
	longestWait = "longest write ms"
	elections   = "elections"
	logEntries  = "log entries"
	perDelivery = "log entries per delivery"
	heapEach    = "live heap bytes each"
	rssEach     = "RssAnon bytes each"
	idleCPU     = "idle CPU % of the busiest node"
	snapshotIn  = "snapshot s"
	restartIn   = "restart s"
	catchUpIn   = "catch-up s"
	readyIn     = "all ready s"
	leastLate   = "least lateness ms"
	medianLate  = "median lateness ms"
	mostLate    = "worst lateness ms"
	rssPeak     = "peak RssAnon MiB"
	diskPeak    = "peak disk MiB"
	rssGrowth   = "RssAnon growth"
	diskGrowth  = "disk growth"
)

// Noise needs an allowance before "the same" and "linear" can be checked.
const (
	same    = 0.9
	tenfold = 12
	level   = 1.1
)

var rows = []row{
	pushRow("push-1", "RPUSH, 1 connection", 1, 1, 0.5, 1.5),
	pushRow("push-50", "RPUSH, 50 connections", 50, 1, 0.8, 1.15),
	pushRow("push-50x16", "RPUSH, 50 connections, pipeline 16", 50, 16, 1, 1.15),
	pushRow("push-50x128", "RPUSH, 50 connections, pipeline 128", 50, 128, 1.3, 1),
	{"push-1k", "RPUSH of 1 KiB, 50 connections", "throughput", on(pushes(50, 1, 1024), raftlist, redis, nats),
		[]target{beside(redis), beside(nats)}},
	{"pop", "LPOP, 50 connections", "throughput", on(pops, raftlist, redis), []target{beside(redis)}},
	{"blpop", "RPUSH to BLPOP, 25 pairs", "throughput", on(deliveries, raftlist, redis),
		[]target{beside(redis), {perDelivery, raftlist, "", atMost, 1}}},
	{"pipe", "RPUSH through redis-cli --pipe", "throughput",
		append(on(pipe, raftlist, redis), arm{"raftlist 50x128", raftlist, pushes(50, 128, small)}),
		[]target{beside(redis), {rate, raftlist, "raftlist 50x128", atLeast, 0.5}}},
	{"follower", "RPUSH through a follower, 50 connections", "throughput", eitherNode(pushes(50, 1, small)),
		[]target{{rate, "follower", "leader", atLeast, 0.7}}},
	{"llen", "LLEN, 50 connections", "throughput",
		append(on(lengths, raftlist, release, redis), arm{"raftlist RPUSH", raftlist, pushes(50, 1, small)}),
		[]target{beside(redis), faster(1), {rate, raftlist, "raftlist RPUSH", atLeast, 2.5}, {logEntries, raftlist, "", atMost, 0}}},
	{"queue", "Q.PUSH, Q.RESERVE and Q.ACK, 50 connections", "throughput", on(jobs, raftlist, release), []target{faster(1.15)}},
	addRow("hset", hashType),
	addRow("sadd", setType),
	addRow("zadd", zsetType),
	addRow("xadd", streamType),
	{"publish", "PUBLISH to 1,000 subscribers on three nodes", "throughput",
		append(on(fanOut(0), raftlist, redis), arm{"raftlist, one not reading", raftlist, fanOut(1)}),
		[]target{beside(redis), {rate, "raftlist, one not reading", raftlist, atLeast, same}}},
	{"laravel", "Laravel's push, reserve and delete, 50 connections", "throughput", on(laravelCycle, raftlist, redis),
		[]target{{rate, raftlist, redis, atLeast, 0.8}}},
	computeRow("lua-compute", "A script that computes", computing(computation)),
	computeRow("lua-cjson", "A script that decodes and encodes JSON", computing(transcoding, jobPayload("1"))),
	{"lua-return", "EVAL of return 1, 50 connections", "throughput",
		[]arm{{"EVAL", raftlist, repeating(":", "EVAL", "return 1", "0")}, {"SET", raftlist, repeating("+", "SET", "k", "v")}},
		[]target{{rate, "EVAL", "SET", atLeast, same}}},

	{"lpos", "LPOS over 3 million elements", "scale", on(lpos, raftlist, redis), []target{{rate, raftlist, redis, atLeast, 1}}},
	{"bitpos", "BITPOS over 64 MiB", "scale", on(bitpos, raftlist, redis), []target{{rate, raftlist, redis, atLeast, 1}}},
	{"memory", "Memory for 3 million elements", "scale", on(memory, raftlist, release, redis),
		[]target{{heapEach, raftlist, "", atMost, 70}, {rssEach, raftlist, redis, atMost, 1.1}, {figure: rssEach, arm: raftlist, base: release}}},
	{"blocked", "RPUSH among blocked clients", "scale",
		[]arm{{"10 clients", raftlist, blocked(10)}, {"10,000 clients", raftlist, blocked(10_000)}},
		[]target{{rate, "10,000 clients", "10 clients", atLeast, same}, {idleCPU, "10,000 clients", "", atMost, 2}}},
	{"snapshot", "A snapshot of 1 GiB under load", "scale", on(snapshot, raftlist), undisturbed(raftlist)},
	growthRow("grow-elements", "Push and pop on a long list", (*trial).fillList),
	growthRow("grow-keys", "Push and pop among many keys", (*trial).fillKeys),
	{"slow-lrange", "LRANGE of 3 million, read slowly", "scale",
		eitherNode(slowRead((*trial).fillList, "LRANGE", list, "0", "-1")), undisturbed("leader", "follower")},
	{"slow-keys", "KEYS of 3 million, read slowly", "scale",
		eitherNode(slowRead((*trial).fillKeys, "KEYS", "key:*")), undisturbed("leader", "follower")},
	{"due-one", "A due job on a quiet cluster", "scale", on(lateness, raftlist),
		[]target{{leastLate, raftlist, "", atLeast, 0}, {mostLate, raftlist, "", atMost, 20}}},
	{"due-million", "A million jobs wait, then fall due", "scale", on(avalanche, raftlist),
		append(undisturbed(raftlist), target{idleCPU, raftlist, "", atMost, 2})},
	sizeRow("large-hset", "HSET in a large hash", hashType, hashType.updates),
	sizeRow("large-zadd", "ZADD in a large sorted set", zsetType, zsetType.updates),
	sizeRow("large-zrank", "ZRANK in a large sorted set", zsetType, ranks),
	sizeRow("large-zrange", "ZRANGEBYSCORE of 10 in a large sorted set", zsetType, ranges),
	sizeRow("large-zpopmin", "ZADD and ZPOPMIN in a large sorted set", zsetType, minimumPops),
	memoryRow("memory-hash", "Memory for a hash of a million fields", hashType.memory),
	memoryRow("memory-set", "Memory for a set of a million members", setType.memory),
	memoryRow("memory-zset", "Memory for a sorted set of a million members", zsetType.memory),
	memoryRow("memory-stream", "Memory for a stream of a million entries", streamType.memory),
	memoryRow("memory-hashes", "Memory for a million hashes of five fields", smallHashes),
	{"snapshot-zset", "A snapshot while 10 million members are written to", "scale", on(snapshotWhileWritten, raftlist), undisturbed(raftlist)},

	{"steady", "Ten minutes of push and pop on a short queue", "steady", on(steady(10*time.Minute), raftlist),
		[]target{{rssGrowth, raftlist, "", atMost, level}, {diskGrowth, raftlist, "", atMost, level}}},
}

func on(work func(*trial), systems ...string) (arms []arm) {
	for _, system := range systems {
		arms = append(arms, arm{system, system, work})
	}
	return arms
}

func eitherNode(work func(*trial)) []arm {
	return []arm{{"leader", raftlist, work}, {"follower", raftlist, func(t *trial) {
		t.addr = t.cluster.Followers()[0].Addr
		work(t)
	}}}
}

func beside(system string) target { return target{figure: rate, arm: raftlist, base: system} }

func faster(times float64) target { return target{rate, raftlist, release, atLeast, times} }

func undisturbed(arms ...string) (targets []target) {
	for _, arm := range arms {
		targets = append(targets, target{longestWait, arm, "", atMost, 250}, target{elections, arm, "", atMost, 0})
	}
	return targets
}

func pushRow(name, title string, clients, depth int, ofRedis, ofRelease float64) row {
	return row{name, title, "throughput", on(pushes(clients, depth, small), raftlist, release, redis, nats),
		[]target{{rate, raftlist, redis, atLeast, ofRedis}, faster(ofRelease), beside(nats)}}
}

// computeRow lets a script take three times as long as in Redis.
func computeRow(name, title string, work func(*trial)) row {
	return row{name, title, "throughput", on(work, raftlist, redis), []target{{rate, raftlist, redis, atLeast, 0.34}}}
}

func growthRow(name, title string, fill func(*trial, int)) row {
	const few, many = "1 million", "10 million"
	return row{name, title, "scale",
		[]arm{{few, raftlist, growth(fill, 1_000_000)}, {many, raftlist, growth(fill, 10_000_000)}},
		[]target{
			{rate, many, few, atLeast, same}, {snapshotIn, many, few, atMost, tenfold},
			{restartIn, many, few, atMost, tenfold}, {catchUpIn, many, few, atMost, tenfold},
		}}
}
