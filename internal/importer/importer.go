// Package importer copies the data of a running Redis into a cluster, and
// compares the two. It sends Redis nothing but reads.
//
// A walk reads each key as it was at one moment, and hands it to a destination:
// the copier or the comparer.
package importer

import (
	"context"
	"errors"
	"fmt"

	"github.com/raftlist/raftlist/internal/admin"
	"github.com/raftlist/raftlist/internal/terminal"
)

// A job is one run of the command.
type job struct {
	ctx     context.Context
	servers []*server
	target  *target
	report  *report
}

// Import copies every key that the cluster lacks, and prints those it skips.
func Import(ctx context.Context, from Source, to admin.Target) error {
	j, err := newJob(ctx, from, to, importing)
	if err != nil {
		return err
	}
	defer j.target.client.Close()
	err = j.walk(&copier{target: j.target})
	j.report.summariseImport(err == nil)

	switch counts := j.report.counts; {
	case err != nil:
		return j.explain(err, "writing to the cluster", "import again to copy the rest")
	case counts[keyChanged] > 0:
		return fmt.Errorf("%s kept changing; stop the writers and import again", terminal.Keys(counts[keyChanged]))
	case counts[keyNeedsUpgrade] > 0:
		return fmt.Errorf("%s of other types than list and string stayed behind, since the cluster is at version 1; "+
			"upgrade every node, drop --hold-version, and import again", terminal.Keys(counts[keyNeedsUpgrade]))
	}
	return nil
}

// Verify compares every key of either side with the other's, and prints those that differ.
func Verify(ctx context.Context, from Source, to admin.Target) error {
	j, err := newJob(ctx, from, to, verifying)
	if err != nil {
		return err
	}
	defer j.target.client.Close()
	if err = j.walk(&comparer{target: j.target}); err == nil {
		err = j.findExtraKeys(from)
	}
	differing := j.report.summariseVerification()

	switch {
	case err != nil:
		return j.explain(err, "reading the cluster", "the comparison is not complete")
	case differing > 0:
		return fmt.Errorf("the cluster and Redis differ in %s", terminal.Keys(differing))
	}
	return nil
}

func newJob(ctx context.Context, from Source, to admin.Target, a activity) (*job, error) {
	report := &report{activity: a, progress: terminal.NewProgress(), counts: map[outcome]int{}}
	client, err := admin.Connect(ctx, to, report.progress)
	if err != nil {
		return nil, err
	}
	servers, err := from.servers(ctx)
	if err != nil {
		client.Close()
		if ctx.Err() != nil {
			return nil, admin.ErrInterrupted
		}
		return nil, err
	}
	for _, s := range servers {
		report.total, report.notes = report.total+s.keys, append(report.notes, s.notes...)
	}
	return &job{ctx: ctx, servers: servers, target: &target{ctx: ctx, client: client, kinds: map[*kind]bool{}}, report: report}, nil
}

func (j *job) walk(to destination) error {
	for _, s := range j.servers {
		r := s.open(j.ctx)
		w := &walk{redis: r, target: j.target, to: to, report: j.report}
		err := w.databases(s.databases)
		if r.close(); err != nil {
			return err
		}
	}
	for _, s := range j.servers {
		if err := s.checkUndisturbed(j.ctx); err != nil {
			return err
		}
	}
	return nil
}

// explain words the error that ended a walk. One that is not the source's
// arose while doing what doing says.
func (j *job) explain(err error, doing, next string) error {
	switch {
	case j.ctx.Err() != nil:
		err = admin.ErrInterrupted
	case errors.As(err, new(*sourceError)):
	case isOutOfMemory(err):
		return fmt.Errorf("%s: it has reached its --max-memory; raise that, and %s", doing, next)
	default:
		err = fmt.Errorf("%s: %w", doing, j.target.client.Explain(err))
	}
	return fmt.Errorf("%w; %s", err, next)
}
