// Raftlist is a list and queue store that speaks the Redis protocol and keeps
// its data in a Raft group. Run `raftlist --help` for its commands.
package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"
	redislog "github.com/redis/go-redis/v9/logging"

	"github.com/raftlist/raftlist/internal/logging"
	"github.com/raftlist/raftlist/internal/terminal"
)

type commandLine struct {
	Serve    serveCommand    `cmd:"" help:"Run one node."`
	Dev      devCommand      `cmd:"" help:"Run a cluster of three nodes on this machine, to try it out."`
	Status   statusCommand   `cmd:"" help:"Show the members, their health and the longest lists."`
	Ready    readyCommand    `cmd:"" help:"Exit with 0 if a node serves, without needing its credentials."`
	Transfer transferCommand `cmd:"" help:"Move leadership to another member."`
	Remove   removeCommand   `cmd:"" help:"Take a member out of the cluster."`
	Backup   backupCommand   `cmd:"" help:"Write the cluster's data to a file."`
	Verify   verifyCommand   `cmd:"" help:"Check a backup and say what it holds."`
	Restore  restoreCommand  `cmd:"" help:"Load a backup into the cluster."`
	Import   importCommand   `cmd:"" help:"Copy the data of a running Redis, or compare the two."`
	Recover  recoverCommand  `cmd:"" help:"Make a cluster of one from a surviving directory, after a majority is lost."`
	Version  versionCommand  `cmd:"" help:"Print the version."`

	// A parent that holds the other end of stdin cannot leave this process
	// behind, however it dies. Unlike a parent-death signal, this works on macOS.
	StopWithStdin bool `hidden:"" help:"Stop when standard input ends."`
}

func main() {
	// Go would otherwise end the process when the reader of its log goes away.
	signal.Ignore(syscall.SIGPIPE)
	stderr, status := logging.NewWriter(os.Stderr), 0
	if err := run(os.Args[1:], stderr); err != nil {
		fmt.Fprintln(stderr, "raftlist:", terminal.Printable(err.Error()))
		status = 1
	}
	stderr.Flush()
	os.Exit(status)
}

func run(args []string, stderr *logging.Writer) error {
	if len(args) == 0 {
		args = []string{"--help"}
	} else if args[0] == "help" {
		args = slices.Concat(args[1:], []string{"--help"})
	}
	var cli commandLine
	command, err := newParser(&cli).Parse(args)
	if err != nil {
		return err
	}

	redislog.Disable() // The client library would print every failed dial.
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGINT, syscall.SIGTERM)
	defer stop()
	if cli.StopWithStdin {
		// A read of stdin cannot be interrupted, so this ends with the process.
		go func() {
			_, _ = io.Copy(io.Discard, os.Stdin)
			stop()
		}()
	}
	command.BindTo(ctx, (*context.Context)(nil))
	return command.Run(stderr)
}

func newParser(cli *commandLine) *kong.Kong {
	return kong.Must(cli,
		kong.Name("raftlist"),
		kong.Description("A list and queue store that speaks the Redis protocol and replicates through Raft."),
		kong.Resolvers(kong.ResolverFunc(fromEnvironment)),
	)
}

// fromEnvironment supplies what the command line left out: any flag of serve,
// and those of other commands that are tagged "variable".
// Kong's own env tags are parsed for every command, even when a flag overrides
// them, so one stale variable would break dev and version too.
func fromEnvironment(_ *kong.Context, parent *kong.Path, flag *kong.Flag) (any, error) {
	if parent.Command == nil || parent.Command.Name != "serve" && !flag.Tag.Has("variable") {
		return nil, nil
	}
	if value := os.Getenv(variableFor(flag.Name)); value != "" {
		return value, nil
	}
	return nil, nil
}

const envPrefix = "RAFTLIST_"

func variableFor(flag string) string {
	return envPrefix + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
}
