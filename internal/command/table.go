package command

import "slices"

// A Table finds commands by name.
type Table struct {
	commands []*Command
	byName   map[string]*Command

	// These two stand in the log for a client's WATCH and EXEC, in forms of their own.
	watch, exec *Command
	once        *Command
	published   *Command // A node sends it for a client that subscribes or unsubscribes.
}

// NewTable returns a table of these families, and of the commands of this package.
func NewTable(families ...[]*Command) *Table {
	t := &Table{byName: map[string]*Command{}}
	t.watch = New(1, "watch", -2, ReadOnly, NoKeys, watch)
	t.exec = New(1, "exec", 3, Write, NoKeys, exec).LaterOptions(t.transactionVersion)
	t.once = New(1, "once", -4, Write|Blocking, NoKeys, once).Blocks(t.onceWait, nil).LaterOptions(t.onceVersion)
	t.published = New(2, "published", 1, ReadOnly, NoKeys, published)
	t.commands = append(slices.Concat(families...), t.once)
	for _, c := range append(t.Commands(), t.watch, t.exec, t.published) {
		if t.byName[c.Name] != nil {
			panic("command: two rows are named " + c.Name)
		}
		if (c.Flags&Blocking == 0) != (c.wait == nil) {
			panic("command: the row of " + c.Name + " needs both the Blocking flag and Blocks, or neither")
		}
		t.byName[c.Name] = c
	}
	return t
}

// Commands returns those that a client may send, related ones together.
func (t *Table) Commands() []*Command { return slices.Clone(t.commands) }

const maxNameLen = 32

// Lookup returns the one of Commands with this name in any letter case, or nil.
func (t *Table) Lookup(name []byte) *Command {
	var lower [maxNameLen]byte
	if len(name) > len(lower) {
		return nil
	}
	for i, b := range name {
		lower[i] = lowerASCII(b)
	}
	c := t.byName[string(lower[:len(name)])]
	if c == t.watch || c == t.exec || c == t.published {
		return nil
	}
	return c
}

// Watch returns the command that replies with the revision of its keys.
func (t *Table) Watch() *Command { return t.watch }

// Exec returns the command that carries a transaction. Its operands are what
// [AppendWatch] and [AppendRequest] have built.
func (t *Table) Exec() *Command { return t.exec }

// Published returns the command that replies with the number of the last message of earlier entries.
func (t *Table) Published() *Command { return t.published }

func published(c *Call) error {
	c.Integer(int64(c.Keyspace.Channels().BeforeEntry()))
	return nil
}
