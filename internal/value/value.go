// Package value says what the keyspace needs to know of a value. Each type of
// value is a package below this one, and knows nothing of keys or commands.
package value

import "github.com/raftlist/raftlist/internal/codec"

// A Value is what a key holds. While a snapshot or a long read shares it, any
// number of goroutines may read it, and the keyspace changes only a clone.
type Value interface {
	Type() *Type
	// Size estimates the memory that the value takes, in constant time. It depends
	// only on the contents, never on their history, because the memory limit must
	// refuse the same commands on a node that was restored from a snapshot.
	Size() int64
	// Empty reports whether the key should be deleted, as that of a list is when
	// its last element goes.
	Empty() bool
	// Clone returns an equal value. Either may then be changed while another
	// goroutine reads the other. Clone itself may run during such a read.
	Clone() Value
	// Encode writes the value. Equal contents give equal bytes.
	Encode(*codec.Encoder)
}

// A Lender is a value whose Clone takes long when it is large, and which has a
// cheaper way to be changed on trial. Only one that nothing shares may lend.
type Lender interface {
	Value
	// Lend returns an equal value, and is itself of no use once that changes.
	Lend() Lender
	// Reclaim takes back the contents as they were, however the borrower has changed.
	Reclaim(borrower Lender)
	// Keep tells a borrower that it will not have to give them back.
	Keep()
}

// A Type is one stored form of a value.
type Type struct {
	// Name is what TYPE replies. Several forms may share one.
	Name string
	// Tag marks the form in snapshots and backups, and is never reused.
	Tag uint64
	// Since is the first version that has the form.
	Since int
	// Decode reads what Encode wrote, and fails the decoder at anything else. As
	// the value grows, it passes its size to [codec.Decoder.CheckSize]. After a
	// failure its result is ignored.
	Decode func(*codec.Decoder) Value
}
