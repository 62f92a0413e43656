package admin

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"

	"github.com/raftlist/raftlist/internal/status"
	"github.com/raftlist/raftlist/internal/terminal"
)

// StatusOptions say what [Status] prints.
type StatusOptions struct {
	JSON  bool
	Lists int // How many of the longest lists.
}

// Status prints the cluster as one node sees it. It fails if no node has a
// leader, or if the leader commits nothing.
func Status(ctx context.Context, t Target, opts StatusOptions) error {
	if opts.Lists < 0 || opts.Lists > status.MaxLists {
		return fmt.Errorf("--lists must be from 0 to %d", status.MaxLists)
	}
	client, err := Connect(ctx, t, terminal.NewProgress())
	if err != nil {
		return err
	}
	defer client.Close()
	var out bytes.Buffer
	err = client.throughAny(ctx, func() (again bool, err error) {
		report, text, err := client.status(ctx, opts.Lists)
		if err != nil {
			return true, err
		}
		if out.Reset(); opts.JSON {
			// The node's own text keeps the fields that a newer version has added.
			err = json.Indent(&out, []byte(text+"\n"), "", "  ")
		} else {
			describe(&out, report, opts)
		}
		return true, cmp.Or(err, checkLeader(report))
	})
	_, unwritten := out.WriteTo(os.Stdout)
	return cmp.Or(unwritten, err)
}

// status returns the present node's report, and its JSON.
func (c *Client) status(ctx context.Context, lists int) (report status.Report, text string, err error) {
	if text, err = c.Do(ctx, Request{"RAFT", "STATUS", "LISTS", lists}).Text(); err != nil {
		return report, "", c.Explain(err)
	}
	if err := json.Unmarshal([]byte(text), &report); err != nil {
		return report, "", fmt.Errorf("cannot read the status from %s: %w", c.node.addr, err)
	}
	return report, text, nil
}

func checkLeader(report status.Report) error {
	switch {
	case len(report.Members) == 0:
		return fmt.Errorf("%s has no leader, since it is in no cluster yet; its log says what it is waiting for", report.Node)
	case report.Leader == nil:
		return fmt.Errorf("%s has no leader; a majority of the voters must be running and able to reach each other", report.Node)
	case report.Stalled:
		return fmt.Errorf("the leader, %s, is not committing writes", *report.Leader)
	}
	return nil
}

func describe(out *bytes.Buffer, r status.Report, opts StatusOptions) {
	fmt.Fprintln(out, terminal.Printable(headline(r)))
	if r.ActiveVersion != 0 {
		fmt.Fprintln(out, terminal.Printable(versionLine(r)))
	}
	for _, problem := range r.Problems {
		fmt.Fprintln(out, "Problem:", terminal.Printable(problem))
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	if len(r.Members) > 0 {
		fmt.Fprintln(table, "\nID\tROLE\tCLIENT ADDRESS\tPEER ADDRESS\tHEALTH\tLAG\tBUILD")
	}
	for _, m := range r.Members {
		writeRow(table, m.ID, string(m.Role), orDash(m.ClientAddr), m.PeerAddr, string(healthOf(m)), orDash(m.LagEntries), buildOf(m))
	}

	t := r.Totals
	fmt.Fprintf(table, "\nKeys: %d (%s). Jobs: %d ready, %d reserved, %d delayed. Blocked clients: %d.\n",
		t.Keys, terminal.Bytes(t.DataBytes), t.Ready, t.Reserved, t.Delayed, t.BlockedClients)
	switch {
	case len(r.LongestLists) > 0:
		fmt.Fprintln(table, "\nDB\tREADY\tRESERVED\tDELAYED\tLONGEST LISTS")
	case r.LongestLists == nil && opts.Lists > 0:
		fmt.Fprintln(table, "These totals may be out of date, and the longest lists are not known.")
	}
	for _, l := range r.LongestLists {
		writeRow(table, fmt.Sprint(l.DB), fmt.Sprint(l.Ready), fmt.Sprint(l.Reserved), fmt.Sprint(l.Delayed), cmp.Or(l.Key, `""`))
	}
	_ = table.Flush() // A buffer cannot fail.
}

// healthOf also serves for a node of version 1, which does not judge.
func healthOf(m status.Member) status.Health {
	if m.Reachable {
		return cmp.Or(m.Health, status.Healthy)
	}
	return status.Unreachable
}

func buildOf(m status.Member) string {
	if m.Build != nil && *m.Build == "" && m.MaxVersion != nil {
		return fmt.Sprintf("(version %d)", *m.MaxVersion)
	}
	return orDash(m.Build)
}

func versionLine(r status.Report) string {
	var reasons []string
	for _, m := range r.Members {
		if m.HoldsVersion != nil {
			reasons = append(reasons, m.ID+" "+*m.HoldsVersion)
		}
	}
	if reasons == nil {
		return fmt.Sprintf("Active version: %d.", r.ActiveVersion)
	}
	return fmt.Sprintf("Active version: %d, held back because %s.", r.ActiveVersion, strings.Join(reasons, " and "))
}

func headline(r status.Report) string {
	if r.Leader == nil {
		return fmt.Sprintf("Seen from %s: there is no leader.", r.Node)
	}
	if r.Stalled {
		return fmt.Sprintf("Seen from %s: %s leads in term %d, but commits nothing.", r.Node, *r.Leader, r.Term)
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
		fmt.Fprint(table, separator, terminal.Printable(cell))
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
