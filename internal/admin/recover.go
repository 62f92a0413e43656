package admin

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/mattn/go-isatty"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/internal/terminal"
)

const recoveryWarning = `Recovery makes this node the only member of a new cluster. It cannot be undone.
  - Acknowledged writes that had not reached this node are lost: jobs pushed by
    them vanish, and jobs popped by them come back.
  - Writes that reached it but were never acknowledged take effect.
  - The other members are shut out. Any that still run must be stopped first.
If several directories survive, use the one with the highest term, and among
equal terms the one with the highest index.
If a majority of them survive, do not recover: start those nodes.
`

const afterRecovery = `Recovered. Start the node with its usual flags, but no --peers or --join:
  raftlist serve --id %s --dir %s
Then add each other node, with an empty directory:
  raftlist serve --id ID --dir DIR --join PEER-ADDRESS-OF-%[1]s
Until there are three, the data has no protection against another failure.
`

// Recover makes the stopped node in dir the only member of a new cluster. It
// asks first, unless confirmed is set.
func Recover(ctx context.Context, dir string, confirmed bool) error {
	var id string
	err := cluster.Recover(dir, func(s cluster.Survivor) error {
		id = terminal.Printable(s.ID)
		written := ""
		if !s.Written.IsZero() {
			written = ", written " + s.Written.UTC().Format(time.DateTime) + " UTC"
		}
		fmt.Printf("%s holds the data of node %s, up to term %d, index %d%s.\n\n%s\n",
			terminal.Printable(dir), id, s.Term, s.Index, written, recoveryWarning)
		if confirmed {
			return nil
		}
		return confirm(ctx)
	})
	if err == nil {
		fmt.Printf(afterRecovery, id, terminal.Printable(dir))
	}
	return err
}

// confirm takes no answer from a pipe or a file, whose author has not seen the question.
func confirm(ctx context.Context) error {
	if !isatty.IsTerminal(os.Stdin.Fd()) {
		return errors.New("nothing was changed: standard input is not a terminal, so confirm with --yes")
	}
	fmt.Print("Type yes to recover: ")
	answered := make(chan string, 1)
	// A read of stdin cannot be interrupted, so this may end with the process.
	go func() {
		line, _ := bufio.NewReader(os.Stdin).ReadString('\n')
		answered <- line
	}()
	select {
	case line := <-answered:
		if strings.EqualFold(strings.TrimSpace(line), "yes") {
			return nil
		}
	case <-ctx.Done():
		fmt.Println()
	}
	return errors.New("nothing was changed: the answer was not yes")
}
