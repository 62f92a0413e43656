// Package messages has PUBLISH and PUBSUB. The commands that subscribe belong to
// a connection, and so to package server.
package messages

import (
	"slices"

	"github.com/raftlist/raftlist/internal/channels"
	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/glob"
)

// Commands are the family's rows of the command table.
var Commands = []*command.Command{
	command.New(2, "publish", 3, command.Write, command.NoKeys, publish),
	command.New(2, "pubsub", -2, command.ReadOnly, command.NoKeys, pubsub),
}

const (
	errSentinels    command.Error = "ERR that channel is Sentinel's, and only the nodes publish on it"
	errSlowPatterns command.Error = "ERR the subscribed patterns take too long to match against this channel"
	errSlowPattern  command.Error = "ERR the pattern takes too long to match against these channels"

	stepsPerWeight = 4
)

// PUBLISH channel message
func publish(c *command.Call) error {
	channel, payload, registry := c.Args[1], c.Args[2], c.Keyspace.Channels()
	if slices.Contains(channels.Sentinel, string(channel)) {
		return errSentinels
	}
	receivers, steps := registry.Receivers(channel)
	if c.ChargeWork(steps / stepsPerWeight); steps > channels.MaxMatchSteps {
		return errSlowPatterns
	}
	// Every node holds the message until the entry ends, as it does a reply.
	size := int64(len(channel) + len(payload))
	if err := c.CheckReply(1, size); err != nil {
		return err
	}
	c.Charge(size)
	registry.Publish(channel, payload)
	c.Integer(receivers)
	return nil
}

// PUBSUB CHANNELS [pattern] | NUMSUB [channel ...] | NUMPAT, and the forms for
// sharded channels, of which there are none.
func pubsub(c *command.Call) error {
	is := func(word string) bool { return command.IsWord(c.Args[1], word) }
	switch {
	case is("help"):
		return c.Help(
			"PUBSUB CHANNELS [<pattern>]: the channels that have subscribers, on any node.",
			"PUBSUB NUMSUB [<channel> ...]: how many subscribers each channel has.",
			"PUBSUB NUMPAT: how many different patterns are subscribed to.")
	case is("numsub"), is("shardnumsub"):
		return replySubscribers(c, is("shardnumsub"))
	case is("numpat") && len(c.Args) > 2:
		return command.ArityError("pubsub|numpat")
	case is("numpat"):
		patterns, err := names(c, channels.Pattern)
		if err == nil {
			c.Integer(int64(len(patterns)))
		}
		return err
	case !is("channels") && !is("shardchannels"):
		return c.UnknownSubcommand()
	case len(c.Args) > 3:
		return c.SubcommandSyntax()
	case is("shardchannels"):
		c.Array(0)
		return nil
	}
	return replyChannels(c)
}

func names(c *command.Call, kind channels.Kind) ([]string, error) {
	registry := c.Keyspace.Channels()
	if err := c.CheckBrief(registry.Len(), 0); err != nil {
		return nil, err
	}
	c.ChargeWork(int64(registry.Len()))
	return slices.Collect(registry.Names(kind)), nil
}

func replySubscribers(c *command.Call, sharded bool) error {
	c.Array(2 * len(c.Args[2:]))
	for _, name := range c.Args[2:] {
		if c.Bulk(name); sharded {
			c.Integer(0)
		} else {
			c.Integer(c.Keyspace.Channels().Subscribers(channels.Topic{Name: string(name)}))
		}
	}
	return nil
}

func replyChannels(c *command.Call) error {
	found, err := names(c, channels.Channel)
	if err != nil {
		return err
	}
	if len(c.Args) == 3 {
		pattern := c.Args[2]
		m := glob.New(pattern)
		found = slices.DeleteFunc(found, func(name string) bool { return !m.Match([]byte(name)) || name == "" && len(pattern) > 0 })
		if c.ChargeWork(m.Steps() / stepsPerWeight); m.GaveUp() {
			return errSlowPattern
		}
	}
	var size int64
	for _, name := range found {
		size += int64(len(name))
	}
	if err := c.CheckReply(len(found), size); err != nil {
		return err
	}
	c.Array(len(found))
	for _, name := range found {
		c.Bulk([]byte(name))
	}
	return nil
}
