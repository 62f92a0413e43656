package keys

import (
	"math"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/keyspace"
)

const (
	errNoDatabase command.Error = "ERR DB index is out of range"
	errNotInt32   command.Error = "ERR value is out of range, value must between -2147483648 and 2147483647"
)

// DBSIZE
func dbsize(c *command.Call) error {
	c.Integer(int64(c.DB.Len()))
	return nil
}

// FLUSHDB [ASYNC | SYNC]
func flushdb(c *command.Call) error {
	if !isFlushMode(c.Args[1:]) {
		return command.ErrSyntax
	}
	c.DB.Flush()
	c.OK()
	return nil
}

// FLUSHALL [ASYNC | SYNC]
func flushall(c *command.Call) error {
	if !isFlushMode(c.Args[1:]) {
		return command.ErrSyntax
	}
	for i := range keyspace.Databases {
		c.Keyspace.DB(i).Flush()
	}
	c.OK()
	return nil
}

// isFlushMode only checks the mode. Both act alike, since the garbage collector
// frees the data either way.
func isFlushMode(args [][]byte) bool {
	return len(args) == 0 || len(args) == 1 && (command.IsWord(args[0], "async") || command.IsWord(args[0], "sync"))
}

// SWAPDB index1 index2
func swapdb(c *command.Call) error {
	first, err := parseInt32(c.Args[1])
	if err != nil {
		return command.Error("ERR invalid first DB index")
	}
	second, err := parseInt32(c.Args[2])
	if err != nil {
		return command.Error("ERR invalid second DB index")
	}
	if min(first, second) < 0 || max(first, second) >= keyspace.Databases {
		return errNoDatabase
	}
	c.Keyspace.DB(int(first)).Swap(c.Keyspace.DB(int(second)))
	c.OK()
	return nil
}

func parseDatabase(c *command.Call, arg []byte) (*keyspace.DB, error) {
	number, err := parseInt32(arg)
	if err != nil {
		return nil, err
	}
	if number < 0 || number >= keyspace.Databases {
		return nil, errNoDatabase
	}
	return c.Keyspace.DB(int(number)), nil
}

func parseInt32(arg []byte) (int64, error) {
	n, err := command.ParseInt(arg)
	if n < math.MinInt32 || n > math.MaxInt32 {
		return 0, errNotInt32
	}
	return n, err
}
