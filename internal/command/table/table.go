// Package table lists every family of commands and every type of value.
package table

import (
	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/command/hashes"
	"github.com/raftlist/raftlist/internal/command/keys"
	"github.com/raftlist/raftlist/internal/command/lists"
	"github.com/raftlist/raftlist/internal/command/messages"
	"github.com/raftlist/raftlist/internal/command/queues"
	"github.com/raftlist/raftlist/internal/command/scripts"
	"github.com/raftlist/raftlist/internal/command/sets"
	"github.com/raftlist/raftlist/internal/command/sorts"
	"github.com/raftlist/raftlist/internal/command/streams"
	"github.com/raftlist/raftlist/internal/command/strs"
	"github.com/raftlist/raftlist/internal/command/zsets"
	"github.com/raftlist/raftlist/internal/value"
	"github.com/raftlist/raftlist/internal/value/hash"
	"github.com/raftlist/raftlist/internal/value/list"
	"github.com/raftlist/raftlist/internal/value/set"
	"github.com/raftlist/raftlist/internal/value/str"
	"github.com/raftlist/raftlist/internal/value/stream"
	"github.com/raftlist/raftlist/internal/value/zset"
)

// Commands has a row for each family.
var Commands = command.NewTable(
	lists.Commands,
	queues.Commands,
	strs.Commands,
	hashes.Commands,
	sets.Commands,
	zsets.Commands,
	streams.Commands,
	sorts.Commands,
	messages.Commands,
	keys.Commands,
	scripts.Commands,
)

// Types has a row for each stored form of a value.
var Types = []*value.Type{
	str.Type,
	list.Type,
	list.QueueType,
	list.DatedType,
	hash.Type,
	set.Type,
	zset.Type,
	stream.Type,
}
