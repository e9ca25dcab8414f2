package main

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

// solverFlags are the flags of every command that runs the solver.
type solverFlags struct {
	// settings holds the flags that are fields of it. job.begin adds the rest.
	settings                  solver.Settings
	maxMemory                 byteSize
	checkpoint, history, plot string
	json, quiet               bool
}

func (f *solverFlags) register(cmd *cobra.Command) {
	s, flags := &f.settings, cmd.Flags()
	flags.SortFlags = false
	choiceFlag(cmd, &s.Method, "method", "the method, where pcg is preconditioned CG, cdpp is CD++ and kpp is Kaczmarz++", byName(
		solver.Auto, solver.PCG, solver.CDPlusPlus, solver.KaczmarzPlusPlus, solver.CG, solver.GMRES, solver.LSQR, solver.Direct))
	flags.Float64Var(&s.Tolerance, "tol", 1e-8, "relative residual ‖b−Ax‖/‖b‖ to reach for every right-hand side")
	flags.IntVar(&s.BlockSize, "block-size", 0, "rows in a projection (default: from a cost model)")
	flags.Uint64Var(&s.Seed, "seed", 0, "seed of every random choice")
	choiceFlag(cmd, &s.Backend, "backend", "dense algebra, by default OpenBLAS where it is linked", byName(solver.OpenBLAS, solver.PureGo))
	flags.IntVar(&s.Threads, "threads", 0, "cores for each process (default: all that it may use)")
	flags.BoolVar(&s.Float64, "float64", false, "never store the working matrix in float32")
	flags.IntVar(&s.MaxIterations, "max-iter", 0, "stop after this many steps (default: no limit)")
	flags.DurationVar(&s.TimeLimit, "time-limit", 0, "stop after this long, such as 90s (default: no limit)")
	flags.Var(&f.maxMemory, "max-memory", "peak memory of each process, such as 4GiB (default: 4/5 of the machine or cgroup)")
	flags.StringVar(&f.checkpoint, "checkpoint", "", "resume from `FILE` if it exists, and save the state there")
	flags.DurationVar(&s.CheckpointEvery, "checkpoint-every", 5*time.Minute, "time between checkpoints")
	flags.StringVar(&f.history, "history", "", "write the convergence history to `FILE`.csv")
	flags.StringVar(&f.plot, "plot", "", "draw the convergence history in `FILE`.png or .svg")
	flags.BoolVar(&f.json, "json", false, "print the result as one JSON object on standard output")
	flags.BoolVarP(&f.quiet, "quiet", "q", false, "print only errors on standard error")

	t := &s.Tuning
	choiceFlag(cmd, &t.Transform, "transform", "how rows are mixed", map[string]solver.Transform{
		"tiled": solver.TiledTransform, "full": solver.FullTransform, "none": solver.NoTransform})
	choiceFlag(cmd, &t.Momentum, "momentum", "the acceleration", map[string]solver.Momentum{
		"guarded": solver.GuardedMomentum, "printed": solver.PrintedMomentum, "none": solver.NoMomentum})
	choiceFlag(cmd, &t.Online, "sampling", "how blocks are drawn", map[string]bool{"sweeps": false, "online": true})
	choiceFlag(cmd, &t.Projection, "projection", "how Kaczmarz++ projects", map[string]solver.Projection{
		"auto": solver.CheapestProjection, "exact": solver.ExactProjection, "sketched": solver.SketchedProjection})
	flags.BoolVar(&t.NoMemo, "no-memo", false, "factor a new block at every step")
}

// check finds bad values before any file is read. It also refuses the zeros that the solver would take for its defaults.
func (f *solverFlags) check(cmd *cobra.Command) error {
	s := &f.settings
	switch {
	case !(s.Tolerance > 0) || math.IsInf(s.Tolerance, 0):
		return usagef("--tol must be a positive number, not %v", s.Tolerance)
	case s.BlockSize < 0:
		return usagef("--block-size must not be negative: %d", s.BlockSize)
	case s.Threads < 0:
		return usagef("--threads must not be negative: %d", s.Threads)
	case s.MaxIterations < 0:
		return usagef("--max-iter must not be negative: %d", s.MaxIterations)
	case s.TimeLimit < 0:
		return usagef("--time-limit must not be negative: %v", s.TimeLimit)
	case s.CheckpointEvery <= 0:
		return usagef("--checkpoint-every must be positive, not %v", s.CheckpointEvery)
	case cmd.Flags().Changed("checkpoint-every") && f.checkpoint == "":
		return usagef("--checkpoint-every needs --checkpoint")
	}
	return nil
}

// choice is a flag that takes one of a few names.
type choice[T comparable] struct {
	value   *T
	options map[string]T
}

// choiceFlag adds a flag that sets value to one of the options, with help and completion for their names.
func choiceFlag[T comparable](cmd *cobra.Command, value *T, name, usage string, options map[string]T) {
	c := choice[T]{value, options}
	cmd.Flags().Var(c, name, usage+": "+strings.Join(c.names(), ", "))
	// This fails only for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(c.names(), cobra.ShellCompDirectiveNoFileComp))
}

func byName[T fmt.Stringer](values ...T) map[string]T {
	options := make(map[string]T, len(values))
	for _, v := range values {
		options[v.String()] = v
	}
	return options
}

func (c choice[T]) names() []string { return slices.Sorted(maps.Keys(c.options)) }

func (c choice[T]) Type() string { return "NAME" }

func (c choice[T]) String() string {
	for _, name := range c.names() {
		if c.options[name] == *c.value {
			return name
		}
	}
	return ""
}

func (c choice[T]) Set(name string) error {
	for option, v := range c.options {
		// A character can also be given as itself.
		if char, ok := any(v).(rune); name == option || ok && name == string(char) {
			*c.value = v
			return nil
		}
	}
	return fmt.Errorf("choose from %s", strings.Join(c.names(), ", "))
}

// byteSize is a flag such as 4GiB or 500MB.
type byteSize int64

func (b *byteSize) Type() string { return "SIZE" }

func (b *byteSize) String() string {
	if *b == 0 {
		return ""
	}
	return machine.Bytes(int64(*b))
}

func (b *byteSize) Set(text string) error {
	// Ranks exchange sizes as float64, which is exact up to here.
	const largest = 1 << 53
	// The parser would drop a comma, and read 1,5GiB as 15.
	n, err := humanize.ParseBytes(text)
	if err != nil || n == 0 || n > largest || strings.Contains(text, ",") {
		return errors.New("give a size such as 500MB or 1.5GiB")
	}
	*b = byteSize(n)
	return nil
}
