package command

import "strings"

// These are for a command whose first argument names a subcommand.

// Help answers HELP.
func (c *Call) Help(lines ...string) error {
	if len(c.Args) != 2 {
		return ArityError(c.Command.Name + "|help")
	}
	c.Array(len(lines))
	for _, line := range lines {
		c.Simple(line)
	}
	return nil
}

// UnknownSubcommand is the complaint about that argument.
func (c *Call) UnknownSubcommand() error { return c.tryHelp("unknown subcommand") }

// SubcommandSyntax is the complaint about the arguments after it.
func (c *Call) SubcommandSyntax() error {
	return c.tryHelp("unknown subcommand or wrong number of arguments for")
}

func (c *Call) tryHelp(complaint string) error {
	return Error("ERR " + complaint + " '" + Quoted(c.Args[1]) + "'. Try " + strings.ToUpper(c.Command.Name) + " HELP.")
}
