package admin

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/terminal"
)

// Verify reads a backup as a node would, from a file or from standard input if
// path is "-", and prints what it holds.
func Verify(ctx context.Context, path string) error {
	in, err := openInput(ctx, path, terminal.NewProgress())
	if err != nil {
		return fmt.Errorf("cannot verify %s: %w", inputName(path), err)
	}
	defer in.close()
	data, err := in.check(io.Discard)
	if err != nil {
		return fmt.Errorf("cannot verify %s: %w", inputName(path), err)
	}
	var out bytes.Buffer
	fmt.Fprintf(&out, "The backup is sound: %s in format %d.\n", terminal.Bytes(in.size), data.Version())
	summarise(&out, data)
	_, err = out.WriteTo(os.Stdout)
	return err
}

func summarise(out *bytes.Buffer, data *keyspace.Keyspace) {
	keys, jobs := countKeys(data), data.Jobs()
	fmt.Fprintf(out, "It holds %s, and needs %s of --max-memory. Jobs: %d ready, %d reserved, %d delayed.\n",
		terminal.Keys(keys), terminal.Bytes(data.Size()), jobs.Ready, jobs.Reserved, jobs.Delayed)
	if keys == 0 {
		return
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nDB\tKEYS\tEXPIRING\tTYPES")
	for db := range fsm.Databases {
		byType := map[string]int{}
		for key := range data.DB(db).Keys(0) {
			byType[key.Type.Name]++
		}
		var types []string
		for _, name := range slices.Sorted(maps.Keys(byType)) {
			types = append(types, fmt.Sprintf("%s %d", name, byType[name]))
		}
		if len(types) > 0 {
			writeRow(table, fmt.Sprint(db), fmt.Sprint(data.DB(db).Len()), fmt.Sprint(data.DB(db).Expiring()), strings.Join(types, ", "))
		}
	}
	_ = table.Flush() // A buffer cannot fail.
}
