package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"slices"

	"github.com/spf13/cobra"

	"github.com/kaczmarz-go/kaczmarz/blas"
	"github.com/kaczmarz-go/kaczmarz/checkpoint"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/exit"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/history"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/phrase"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/progress"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/report"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/signals"
	"github.com/kaczmarz-go/kaczmarz/internal/atomicfile"
	"github.com/kaczmarz-go/kaczmarz/internal/chart"
	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

// job is one run of the solver from the command line. A command calls newJob, reads its
// input within job.inputLimit, calls job.begin for the settings, solves, and returns job.conclude.
// Under MPI every rank does all of that, and only the first one prints and writes.
type job struct {
	*app
	flags   *solverFlags
	display *progress.Display
	adviser adviser
	// limit bounds the resident size of the process, and threads the cores that it uses.
	limit   int64
	threads int
	// ulimited is true if a limit on mappings has lowered limit.
	ulimited bool
}

// newJob checks the flags and every path that will be written, before any input is read.
// outputs are the command's own; those of the solver's flags are added here.
func (a *app) newJob(cmd *cobra.Command, f *solverFlags, adviser adviser, inputs []string, outputs ...output) (*job, error) {
	if err := f.check(cmd); err != nil {
		return nil, err
	}
	if f.quiet {
		a.silence()
	}
	err := a.checkFiles(inputs, append(outputs,
		output{"--checkpoint", f.checkpoint, checkCheckpoint},
		output{"--history", f.history, checkCSV},
		output{"--plot", f.plot, chart.Check})...)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(outputs, func(o output) bool { return o.path != "" }) {
		signals.OutliveReaders()
	}
	j := &job{app: a, flags: f, adviser: adviser, display: progress.NewDisplay(a.stderr, f.settings.Tolerance), limit: int64(f.maxMemory), threads: f.settings.Threads}
	if j.limit == 0 {
		j.limit = a.team.Memory() / 5 * 4
	}
	if j.threads == 0 {
		j.threads = a.team.Cores()
	}
	if err := j.prepareBackend(); err != nil {
		return nil, err
	}
	// What lies outside Go is mapped by now, so it comes on top of what is left.
	if left := machine.Allocatable(j.limit); left < j.limit-j.outsideGo() {
		j.limit, j.ulimited = left+j.outsideGo(), true
		j.notef("%s leaves %s of memory", mappingLimit, machine.Bytes(left))
	}
	if j.inputLimit() <= 0 {
		return nil, j.tooLittleMemory(0)
	}
	debug.SetMemoryLimit(j.limit - j.outsideGo())
	return j, nil
}

// mappingLimit names, for a message, what makes a mapping fail.
const mappingLimit = "the limit on address space (ulimit -v or -d)"

// prepareBackend warns of a slow OpenBLAS, and turns to pure Go if there is no room for it and the user did not name it.
func (j *job) prepareBackend() error {
	backend := &j.flags.settings.Backend
	if *backend == solver.PureGo {
		return nil
	}
	if warning := blas.Describe().Warning; warning != "" {
		j.notef("warning: %s", warning)
	}
	err := reserveBuffers(min(j.threads, machine.Cores()))
	if err != nil && *backend == solver.OpenBLAS {
		return fmt.Errorf("%w: %w, or use --backend go", solver.ErrMemory, err)
	} else if err != nil {
		j.notef("warning: the slower pure Go is used, since %v", err)
		*backend = solver.PureGo
	}
	return nil
}

// reserveBuffers has OpenBLAS map its buffers while there is room, and fails if not even one fits.
func reserveBuffers(threads int) error {
	if open, linked := blas.OpenBLAS(); linked && open.Reserve(threads) == 0 {
		return fmt.Errorf("OpenBLAS needs a buffer of 128 MiB beside the data, and %s leaves %s: raise it", mappingLimit, machine.Bytes(machine.Unmapped()))
	}
	return nil
}

// outsideGo is the memory that Go's runtime does not see: code, OpenBLAS's buffers and MPI's.
func (j *job) outsideGo() int64 {
	const code, perThread, forMPI = 20 << 20, 8 << 20, 16 << 20
	bytes := code + perThread*int64(min(j.threads, machine.Cores()))
	if j.team.Size() > 1 {
		bytes += forMPI
	}
	return bytes
}

// inputLimit is what the limit leaves for the inputs and the solver, after room for the garbage collector.
func (j *job) inputLimit() int64 { return j.limit - j.outsideGo() - 8<<20 - j.limit/50 }

func (j *job) tooLittleMemory(held int64) error {
	limit := "--max-memory"
	if j.ulimited {
		limit = mappingLimit
	}
	return fmt.Errorf("%w: the program and its input need %s, and the limit is %s: raise %s",
		solver.ErrMemory, machine.Bytes(j.limit-j.inputLimit()+held), machine.Bytes(j.limit), limit)
}

// begin returns the solver's settings, given the bytes that the command holds, and a context that
// signals cancel. The caller defers stop. Under MPI all ranks get the same settings.
func (j *job) begin(held int64) (ctx context.Context, settings *solver.Settings, stop context.CancelFunc, err error) {
	s := j.flags.settings
	s.MaxMemory, err = j.team.Least(j.inputLimit() - held)
	if err != nil {
		return nil, nil, nil, err
	}
	if s.MaxMemory <= 0 {
		return nil, nil, nil, j.tooLittleMemory(j.inputLimit() - s.MaxMemory)
	}
	threads, err := j.team.Least(int64(j.threads))
	if err != nil {
		return nil, nil, nil, err
	}
	s.Threads = int(threads)
	// If one rank has no room for OpenBLAS, none uses it, so that all round alike.
	backends, err := j.team.Gather(int64(s.Backend))
	if err != nil {
		return nil, nil, nil, err
	}
	if slices.Contains(backends, int64(solver.PureGo)) {
		s.Backend = solver.PureGo
	}
	s.Ranks = j.team.ForSolver()
	s.History = j.flags.history != "" || j.flags.plot != ""
	s.Planned = func(p solver.Plan) { j.display.Plan(p, held, j.limit, j.team.Size()) }
	s.Progress = j.display.Progress

	debug.FreeOSMemory() // what the readers left behind must not count against the solver
	ctx, stop = signals.CancelOnStop(func(sig os.Signal) {
		j.display.Linef("%v: stopping with the best answer so far; a second signal ends the process", sig)
	})
	if j.flags.checkpoint != "" {
		s.Checkpoint = checkpoint.File(j.flags.checkpoint)
		s.CheckpointNow = signals.CheckpointRequests(ctx)
	}
	return ctx, &s, stop, nil
}

// conclude takes what the solver returned. If there is an answer, solved or not, it calls save, writes
// the history and the plot, and prints the verdict. With --json it prints what summary makes of the report.
// If save fails to write a file, its content is kept elsewhere.
func (j *job) conclude(res *solver.Result, verdict error, save func() error, summary func(report.Run) any) error {
	j.display.Clear()
	verdict = j.adviser.reword(verdict)
	if j.ulimited && errors.Is(verdict, solver.ErrMemory) {
		verdict = fmt.Errorf("%w: raise %s", verdict, mappingLimit)
	}
	if res == nil || !j.team.Leads() {
		return verdict
	}
	if res.Resumed > 0 {
		j.notef("resumed from step %d of %s", res.Resumed, j.flags.checkpoint)
	}
	residual := fmt.Sprintf("true residual %.2e", res.Residual)
	if res.Estimated {
		residual = fmt.Sprintf("estimated residual %.2e", res.Residual)
	}
	if res.NormalResidual > 0 {
		residual += fmt.Sprintf(", normal residual %.2e", res.NormalResidual)
	}
	if res.Criterion != solver.Residual && res.Criterion != solver.NormalResidual {
		residual += fmt.Sprintf(", %v %.2e", res.Criterion, res.Measure)
	}
	j.notef("%s: %s after %v (%s, %s, %.1f passes)",
		res.Status, residual, phrase.Roughly(res.Elapsed), res.Method, phrase.Count(res.Iterations, "step"), res.Passes)
	for _, warning := range j.adviser.warnings(res) {
		j.notef("warning: %s", warning)
	}

	debug.FreeOSMemory() // the solver's memory makes room for the writers
	failure := exit.Outrank(verdict, errors.Join(rescue(save()), j.saveHistory(res.History)))
	if j.flags.json {
		object := summary(report.New(res, j.team.Size(), failure))
		failure = exit.Outrank(failure, j.printResult("result.json", func(w io.Writer) error { return report.WriteJSON(w, object) }))
	}
	return failure
}

// saveHistory writes the files of --history and --plot.
func (j *job) saveHistory(course []solver.Progress) error {
	var tableErr, plotErr error
	if j.flags.history != "" {
		tableErr = atomicfile.Write(j.flags.history, func(w io.Writer) error { return history.WriteCSV(w, course) })
	}
	if j.flags.plot != "" {
		plotErr = history.Chart(course, j.flags.settings.Tolerance).Save(j.flags.plot)
	}
	return errors.Join(tableErr, plotErr)
}
