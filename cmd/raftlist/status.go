package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"text/tabwriter"

	"github.com/raftlist/raftlist/internal/status"
)

type statusCommand struct {
	nodeFlags

	JSON  bool `help:"Print JSON."`
	Lists int  `default:"5" help:"How many of the longest lists to show. Finding them visits every key, so a health check should give 0."`
}

func (*statusCommand) Help() string {
	return "The exit status is 0 only if the node answers and has a leader."
}

func (c *statusCommand) Run(ctx context.Context) error {
	if c.Lists < 0 || c.Lists > status.MaxLists {
		return fmt.Errorf("--lists must be from 0 to %d", status.MaxLists)
	}
	client, err := c.connect(ctx)
	if err != nil {
		return err
	}
	reply, err := client.Do(ctx, "RAFT", "STATUS", "LISTS", c.Lists).Text()
	if err != nil {
		return c.explain(err)
	}
	var report status.Report
	var out bytes.Buffer
	err = json.Unmarshal([]byte(reply), &report)
	if c.JSON {
		// The node's own text keeps the fields that a newer version has added.
		err = cmp.Or(err, json.Indent(&out, []byte(reply+"\n"), "", "  "))
	} else {
		c.describe(&out, report)
	}
	if err != nil {
		return fmt.Errorf("cannot read the status from %s: %w", c.Addr, err)
	}
	if _, err := out.WriteTo(os.Stdout); err != nil {
		return err
	}
	switch {
	case len(report.Members) == 0:
		return fmt.Errorf("%s has no leader, since it is in no cluster yet; its log says what it is waiting for", report.Node)
	case report.Leader == nil:
		return fmt.Errorf("%s has no leader; a majority of the voters must be running and able to reach each other", report.Node)
	}
	return nil
}

func (c *statusCommand) describe(out *bytes.Buffer, r status.Report) {
	fmt.Fprintln(out, printable(headline(r)))
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	if len(r.Members) > 0 {
		fmt.Fprintln(table, "\nID\tROLE\tCLIENT ADDRESS\tPEER ADDRESS\tHEALTH\tLAG")
	}
	for _, m := range r.Members {
		health := "unreachable"
		if m.Reachable {
			health = "ok"
		}
		writeRow(table, m.ID, string(m.Role), orDash(m.ClientAddr), m.PeerAddr, health, orDash(m.LagEntries))
	}

	t := r.Totals
	fmt.Fprintf(table, "\nKeys: %d (%s). Jobs: %d ready, %d reserved, %d delayed. Blocked clients: %d.\n",
		t.Keys, inBytes(t.DataBytes), t.Ready, t.Reserved, t.Delayed, t.BlockedClients)
	switch {
	case len(r.LongestLists) > 0:
		fmt.Fprintln(table, "\nDB\tREADY\tRESERVED\tDELAYED\tLONGEST LISTS")
	case r.LongestLists == nil && c.Lists > 0:
		fmt.Fprintln(table, "These totals may be out of date, and the longest lists are not known.")
	}
	for _, l := range r.LongestLists {
		writeRow(table, fmt.Sprint(l.DB), fmt.Sprint(l.Ready), fmt.Sprint(l.Reserved), fmt.Sprint(l.Delayed), cmp.Or(l.Key, `""`))
	}
	_ = table.Flush() // A buffer cannot fail.
}

func headline(r status.Report) string {
	if r.Leader == nil {
		return fmt.Sprintf("Seen from %s: there is no leader.", r.Node)
	}
	margin := fmt.Sprintf("can lose %d nodes", r.CanLose)
	switch r.CanLose {
	case 0:
		margin = "cannot lose a node"
	case 1:
		margin = "can lose 1 node"
	}
	return fmt.Sprintf("Seen from %s: %s leads in term %d. The cluster %s.", r.Node, *r.Leader, r.Term, margin)
}

func writeRow(table io.Writer, cells ...string) {
	separator := ""
	for _, cell := range cells {
		fmt.Fprint(table, separator, printable(cell))
		separator = "\t"
	}
	fmt.Fprintln(table)
}

func orDash[T string | uint64](value *T) string {
	if value == nil {
		return "-"
	}
	return fmt.Sprint(*value)
}
