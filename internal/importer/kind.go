package importer

// A kind is a type of value that a cluster can hold, and the commands for it.
//
// A value is a sequence of items, each of a few words: an element, a run of a
// string's bytes, a field and its value, a member, a member and its score, or an
// entry's ID, fields and values.
type kind struct {
	name  string // What TYPE replies.
	since int    // The version that a cluster needs.
	words int64  // In an item; 0 if that varies.

	measure, read, add string
	// scanned means that read takes a cursor, and may repeat items.
	scanned bool
}

var (
	stringKind = &kind{name: "string", since: 1, words: 1, measure: "STRLEN", read: "GETRANGE", add: "APPEND"}
	listKind   = &kind{name: "list", since: 1, words: 1, measure: "LLEN", read: "LRANGE", add: "RPUSH"}
	hashKind   = &kind{name: "hash", since: 2, words: 2, measure: "HLEN", read: "HSCAN", add: "HSET", scanned: true}
	setKind    = &kind{name: "set", since: 2, words: 1, measure: "SCARD", read: "SSCAN", add: "SADD", scanned: true}
	zsetKind   = &kind{name: "zset", since: 2, words: 2, measure: "ZCARD", read: "ZRANGE", add: "ZADD"}
	streamKind = &kind{name: "stream", since: 2, measure: "XLEN", read: "XRANGE", add: "XADD"}
)

// kindNamed returns nil for a type that stays out, such as a module's.
func kindNamed(name string) *kind {
	for _, k := range []*kind{stringKind, listKind, hashKind, setKind, zsetKind, streamKind} {
		if k.name == name {
			return k
		}
	}
	return nil
}

// A streamInfo is what a stream has besides its entries. Redis before 7.0 has no
// entriesAdded and no maxDeletedID.
type streamInfo struct {
	lastID, entriesAdded, maxDeletedID string
	hasGroups                          bool
}

// streamInfoIn reads the fields of XINFO STREAM.
func streamInfoIn(fields map[string]string) streamInfo {
	return streamInfo{
		lastID: fields["last-generated-id"], entriesAdded: fields["entries-added"], maxDeletedID: fields["max-deleted-entry-id"],
		hasGroups: fields["groups"] != "" && fields["groups"] != "0",
	}
}
