package lists

import (
	"slices"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/value/list"
)

// A popParser reads the arguments of one of the blocking commands.
type popParser func(args [][]byte) (popRequest, error)

func blocking(name string, arity int, flags command.Flags, keys command.Keys, parse popParser) *command.Command {
	return command.New(1, name, arity, flags, keys, parse.run).Blocks(parse.wait, parse.undo)
}

func (parse popParser) run(c *command.Call) error {
	p, err := parse(c.Args)
	if err != nil {
		return err
	}
	if err := c.CheckTimeout(p.timeout); err != nil {
		return err
	}
	if served, err := p.try(c); served || err != nil {
		return err
	}
	return command.ErrWouldBlock
}

func (parse popParser) wait(args [][]byte) (command.Wait, error) {
	p, err := parse(args)
	timeoutMs, _ := command.ParseTimeout(p.timeout) // With a bad one, the command has not blocked.
	return command.Wait{Keys: p.keys, Type: list.TypeName, TimeoutMs: timeoutMs, Unserved: p.unserved()}, err
}

// undo pushes popped elements back, so that they regain their order at the end
// they came from. A move took nothing out of the store.
func (parse popParser) undo(args [][]byte, reply []byte) [][][]byte {
	p, err := parse(args)
	popped := command.BulkStrings(reply) // The key comes first, then the elements.
	if err != nil || p.moves || len(popped) < 2 {
		return nil
	}
	slices.Reverse(popped[1:])
	name := "lpush"
	if p.from == list.Right {
		name = "rpush"
	}
	return [][][]byte{slices.Insert(popped, 0, []byte(name))}
}

// BLPOP key [key ...] timeout, and BRPOP.
func parseBLPop(args [][]byte) (popRequest, error) { return singlePop(args, list.Left), nil }
func parseBRPop(args [][]byte) (popRequest, error) { return singlePop(args, list.Right), nil }

func singlePop(args [][]byte, from list.End) popRequest {
	last := len(args) - 1
	return popRequest{keys: args[1:last], from: from, timeout: args[last]}
}

// BLMPOP timeout numkeys key [key ...] LEFT | RIGHT [COUNT count]
func parseBLMPop(args [][]byte) (popRequest, error) {
	p, err := parseMultiPop(args[2:])
	p.timeout = args[1]
	return p, err
}

// BLMOVE source destination LEFT | RIGHT LEFT | RIGHT timeout
func parseBLMove(args [][]byte) (popRequest, error) {
	p, err := parseMove(args)
	p.timeout = args[5]
	return p, err
}

// BRPOPLPUSH source destination timeout
func parseBRPopLPush(args [][]byte) (popRequest, error) {
	p := tailToHead(args)
	p.timeout = args[3]
	return p, nil
}
