package store

import "github.com/hashicorp/raft"

const (
	cacheEntries = 256
	cacheBytes   = 64 << 20
)

// cache holds the newest entries of the log, which replication and the state
// machine ask for right after they are written. raft.LogCache counts only
// entries, so large ones would make it as big as the log.
type cache struct {
	entries []raft.Log // contiguous, oldest first
	bytes   int
}

func entryBytes(e *raft.Log) int { return len(e.Data) + len(e.Extensions) }

func (c *cache) get(index uint64) (raft.Log, bool) {
	if len(c.entries) == 0 || index < c.entries[0].Index || index > c.entries[len(c.entries)-1].Index {
		return raft.Log{}, false
	}
	return c.entries[index-c.entries[0].Index], true
}

// add takes the entry that follows the last one held, and shares its Data.
func (c *cache) add(e *raft.Log, maxBytes int) {
	c.entries = append(c.entries, *e)
	c.bytes += entryBytes(e)
	for len(c.entries) > cacheEntries || c.bytes > maxBytes {
		c.dropOldest()
	}
}

func (c *cache) dropBefore(index uint64) {
	for len(c.entries) > 0 && c.entries[0].Index < index {
		c.dropOldest()
	}
}

func (c *cache) dropOldest() {
	c.bytes -= entryBytes(&c.entries[0])
	c.entries[0] = raft.Log{}
	c.entries = c.entries[1:]
}
