package scripts

import (
	"strconv"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/keyspace"
)

// localCommands are those that a node answers by itself, outside a script.
var localCommands = []*command.Command{
	command.New(2, "ping", -1, command.ReadOnly, command.NoKeys, ping),
	command.New(2, "echo", 2, command.ReadOnly, command.NoKeys, ping),
	command.New(2, "time", 1, command.ReadOnly, command.NoKeys, timeOfEntry),
	command.New(2, "select", 2, command.ReadOnly, command.NoKeys, selectDB),
}

// PING [message], and ECHO message.
func ping(c *command.Call) error {
	switch len(c.Args) {
	case 1:
		c.Simple("PONG")
	case 2:
		c.Bulk(c.Args[1])
	default:
		return command.ArityError(c.Command.Name)
	}
	return nil
}

// TIME
func timeOfEntry(c *command.Call) error {
	c.Array(2)
	c.Bulk(strconv.AppendInt(nil, c.NowMs/1000, 10))
	c.Bulk(strconv.AppendInt(nil, c.NowMs%1000*1000, 10))
	return nil
}

// SELECT index holds for the rest of the script.
func selectDB(c *command.Call) error {
	number, err := command.ParseInt(c.Args[1])
	if err != nil {
		return err
	}
	if number < 0 || number >= keyspace.Databases {
		return command.Error("ERR DB index is out of range")
	}
	c.DB = c.Keyspace.DB(int(number))
	c.OK()
	return nil
}
