package command

import "math"

// Admit returns the reason, if any, to refuse a newly arrived command.
func (c *Call) Admit(req *Request) error {
	if req.Command.Flags&Grows == 0 || req.Mode&ModeGiveBack != 0 {
		return nil
	}
	return c.CheckRoom(0)
}

// CheckRoom refuses to let the data grow past the memory limit by so many bytes.
// A handler calls it first if its result can be far larger than its request.
func (c *Call) CheckRoom(bytes int64) error {
	if c.MaxMemory > 0 && c.Keyspace.Size()+bytes > c.MaxMemory {
		return ErrOutOfMemory
	}
	c.Keyspace.ResetHeadroom()
	return nil
}

// Allowance returns how far past the memory limit the commands that drain a
// queue may take the data. It is part of the entry format.
func (c *Call) Allowance() int64 { return max(c.MaxMemory/16, 64<<10) }

// Headroom returns by how much a command without the [Grows] flag may still make
// the data grow. Version 1 sets no bound.
func (c *Call) Headroom() int64 {
	if c.MaxMemory <= 0 || c.Version < 2 {
		return math.MaxInt64
	}
	return c.Keyspace.Headroom(c.MaxMemory, c.Allowance())
}

// UseHeadroom is called before such a command adds so many bytes.
func (c *Call) UseHeadroom(bytes int64) {
	if c.MaxMemory > 0 && c.Version > 1 {
		c.Keyspace.UseHeadroom(bytes, c.MaxMemory, c.Allowance())
	}
}

// CheckHeadroom is [Call.UseHeadroom], but refuses more than there is.
func (c *Call) CheckHeadroom(bytes int64) error {
	if bytes <= 0 {
		return nil
	}
	if bytes > c.Headroom() {
		return ErrOutOfMemory
	}
	c.UseHeadroom(bytes)
	return nil
}

// CheckNewKey is [Call.CheckHeadroom] for a key that a move is about to create.
func (c *Call) CheckNewKey(key []byte) error {
	const overhead = 256
	return c.CheckHeadroom(overhead + int64(len(key)))
}

// MaxReply returns the limit on one reply that goes with a memory limit. Every
// node builds the reply, beside its data. The largest request's value always fits.
func MaxReply(maxMemory int64) int64 {
	if maxMemory <= 0 {
		return 0
	}
	return max(33<<20, maxMemory/4)
}

// maxUnlimitedReply bounds a reply where there is no memory limit, since a short
// request can ask for one large member a million times. The commands of version 1
// do without it. It is part of the entry format.
const maxUnlimitedReply = 1 << 30

// ErrReplyTooLarge is the refusal of a reply that would weigh more than [Env.MaxReply].
const ErrReplyTooLarge Error = "OOM the reply would be too large for --max-memory; ask for less at a time"

// BeginReply starts the reply to a client's command. Those of any commands that
// it runs are part of it.
func (c *Call) BeginReply() { c.replyStart, c.Steps = c.held(), 0 }

// ReplyRoom returns how much more the reply may weigh.
func (c *Call) ReplyRoom() int64 {
	if c.MaxReply == 0 {
		return math.MaxInt64
	}
	return c.MaxReply - (c.held() - c.replyStart)
}

// CheckReply refuses a reply of so many values, whose strings have so many bytes
// together, if it is too large. A handler calls it before it changes anything.
func (c *Call) CheckReply(values int, bytes int64) error {
	room := c.ReplyRoom()
	if c.MaxReply == 0 && c.Command.Since > 1 {
		room = maxUnlimitedReply
	}
	if bytes > room || int64(values) > (room-bytes)/ValueWeight {
		return ErrReplyTooLarge
	}
	return nil
}
