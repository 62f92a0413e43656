package members

import "github.com/raftlist/raftlist/internal/command"

// A Result says what becomes of a value that a command makes from others: it is
// stored at a key, or else it is the reply.
type Result struct {
	stored      bool
	destination []byte
	replaced    int64 // The size of what is there now.
}

// StoreAt returns a result that replaces whatever is at key.
func StoreAt(c *command.Call, key []byte) (Result, error) {
	return Result{true, key, c.DB.Read(key).Size()}, c.CheckReplaceable(key)
}

// Check is called as the value grows, so that one for which there is no room
// is given up before it has taken the memory.
func (r *Result) Check(c *command.Call, v Value) error {
	if r.stored {
		return c.CheckRoom(v.Size() - r.replaced)
	}
	return c.CheckReply(0, v.Size())
}

// Finish stores the value and replies with its length, or replies with its
// entries. Storing an empty one deletes the key.
func (r *Result) Finish(c *command.Call, v Value, layout Layout) error {
	switch {
	case !r.stored:
		return layout.Reply(c, v.Len(), v.All())
	case !v.Empty():
		c.DB.Put(r.destination, v, 0)
	default:
		if o := c.DB.Read(r.destination); o != nil {
			c.DB.Delete(o)
		}
	}
	c.Integer(int64(v.Len()))
	return nil
}
