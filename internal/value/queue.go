package value

import "math"

// A Queue is a value whose elements are jobs. It may hold some out of sight,
// reserved or delayed, until a time. Those outlast the expiry of their key, and
// no command may overwrite them.
type Queue interface {
	Value
	// Jobs takes constant time.
	Jobs() Jobs
	// FirstDueMs returns the last moment at which all the held jobs are still
	// held. There must be one.
	FirstDueMs() int64
	// LastJobID returns the greatest id of a held job, or 0.
	LastJobID() uint64
	// CloneReady returns a plain value with the jobs that are not held.
	CloneReady() Value
	// DropReady removes the jobs that are not held.
	DropReady()
	// Compact is called after each change, and lets go of what is no longer needed.
	Compact()
}

// Jobs counts the elements of lists by what may be done with them.
type Jobs struct{ Ready, Reserved, Delayed int64 }

// Total returns their sum.
func (j Jobs) Total() int64 { return j.Ready + j.Reserved + j.Delayed }

// A Second is a Unix time in seconds, by which lists date their elements. Zero is
// no date, which is all that version 1 gives them.
type Second uint32

// SecondOf returns the second that holds a Unix time in milliseconds. It is never zero.
func SecondOf(ms int64) Second { return Second(min(max(ms/1000, 1), math.MaxUint32)) }
