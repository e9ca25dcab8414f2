package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand"
	"regexp"
	"strings"
	"testing"
	"testing/quick"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/kaczmarz-go/kaczmarz"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

func TestExitCodes(t *testing.T) {
	stalled := fmt.Errorf("%w: %w", solver.ErrNotSolved, solver.ErrStalled)
	for _, c := range []struct {
		err  error
		code int
	}{
		{outrank(nil, nil), 0},
		{solver.ErrShape, 1},
		{fmt.Errorf("%w: %w", solver.ErrNotSolved, solver.ErrCheckpoint), 1},
		{outrank(stalled, errors.New("disk full")), 1},
		{fmt.Errorf("%w: tolerance", solver.ErrSettings), 2},
		{outrank(stalled, nil), 3},
	} {
		if got := exitCode(c.err); got != c.code {
			t.Errorf("%v gives %d, want %d", c.err, got, c.code)
		}
	}
}

func TestPanicBecomesAnError(t *testing.T) {
	kept := subcommands
	defer func() { subcommands = kept }()
	subcommands = []func(*app) *cobra.Command{func(*app) *cobra.Command {
		return &cobra.Command{Use: "crash", Run: func(*cobra.Command, []string) { panic("out of luck") }}
	}}
	if err := new(app).execute([]string{"crash"}); exitCode(err) != 1 || !strings.Contains(err.Error(), "out of luck") {
		t.Errorf("got %v", err)
	}
}

func TestNumbersSurviveJSON(t *testing.T) {
	got, err := json.Marshal([]number{number(math.NaN()), number(math.Inf(-1)), 1e-300})
	if err != nil || string(got) != "[null,null,1e-300]" {
		t.Errorf("got %s (error: %v)", got, err)
	}
	keepsBits := func(v float64) bool {
		var back float64
		text, err := json.Marshal(number(v))
		return err == nil && json.Unmarshal(text, &back) == nil && back == v
	}
	if err := quick.Check(keepsBits, &quick.Config{Rand: rand.New(rand.NewSource(1))}); err != nil {
		t.Error(err)
	}
}

func FuzzByteSize(f *testing.F) {
	known := map[string]byteSize{"4GiB": 4 << 30, "1.5 GiB": 3 << 29, "500MB": 500e6, "0": 0, "-1": 0, "1,5G": 0, "99EiB": 0, "much": 0}
	for text := range known {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var size byteSize
		err := size.Set(text)
		if want, ok := known[text]; (ok && size != want) || (err == nil) != (size > 0) {
			t.Errorf("%q gives %d (error: %v)", text, size, err)
		}
	})
}

func TestProgressLine(t *testing.T) {
	start := solver.Progress{Elapsed: 2 * time.Second, Residual: 1e-1}
	now := solver.Progress{Elapsed: 6 * time.Second, Iterations: 40, Residual: 1e-3}
	if got, want := progressLine(start, now, 1e-8), "     6s  step 40  residual 1.0e-03  0.5 digits/s  about 10s left"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	for _, now.Residual = range []float64{1e-1, 1, 0, math.NaN(), math.Nextafter(1e-1, 0)} {
		if got := progressLine(start, now, 1e-8); strings.Contains(got, "left") {
			t.Errorf("got %q", got)
		}
	}
}

func TestDisplayThrottlesALogAndRedrawsATerminal(t *testing.T) {
	show := func(width int, length time.Duration) string {
		var out strings.Builder
		d := newDisplay(&out, 1e-8)
		d.width = width
		for elapsed := time.Duration(0); elapsed <= length; elapsed += 50 * time.Millisecond {
			d.progress(solver.Progress{Elapsed: elapsed, Residual: 1 / (1 + elapsed.Seconds())})
		}
		d.clear()
		return out.String()
	}
	log := show(0, time.Hour)
	if lines := strings.Count(log, "\n"); lines < 60 || lines > 120 || strings.Contains(log, "\r") {
		t.Errorf("an hour takes %d lines of a log", lines)
	}
	frames := strings.FieldsFunc(show(30, time.Second), func(r rune) bool { return r == '\r' })
	if len(frames) != 11 || strings.TrimSpace(frames[10]) != "" {
		t.Fatalf("want ten frames and a blank one, got %q", frames)
	}
	for _, frame := range frames {
		if len(frame) != 29 || strings.Contains(frame, "\n") {
			t.Errorf("%q does not fill one line of 30 columns", frame)
		}
	}
}

// node is the other ranks of a machine, each given by the CPUs that it may use.
type node struct {
	transport
	others [][]int
}

func (n node) SumOnNode(x []float64) error {
	for _, cpus := range n.others {
		for _, cpu := range cpus {
			x[cpu]++
		}
		x[mostCPUs]++
	}
	return nil
}

func TestRanksDivideANode(t *testing.T) {
	first, second := []int{0, 1, 2, 3, 4, 5}, []int{6, 7, 8, 9, 10, 11}
	for name, c := range map[string]struct {
		others      [][]int
		quota, want int
	}{
		"a socket each":      {[][]int{second}, 6, 6},
		"two on each socket": {[][]int{first, second, second}, 6, 3},
		"three, unbound":     {[][]int{first, first}, 6, 2},
		"a shared quota":     {[][]int{first}, 4, 2},
		"more than cores":    {[][]int{first, first, first}, 2, 1},
	} {
		team := team{world: node{others: c.others}, cores: c.quota, memory: 1200}
		if err := team.shareNode(first); err != nil || team.cores != c.want || team.memory != int64(1200/(len(c.others)+1)) {
			t.Errorf("%s: %d cores and %d bytes (error: %v)", name, team.cores, team.memory, err)
		}
	}
}

func TestParallelLaunchWithoutMPIIsRefused(t *testing.T) {
	if mpiLinked {
		t.Skip("this build can join the others")
	}
	w := smallSystem(t)
	for _, w.env = range [][]string{{"OMPI_COMM_WORLD_SIZE=2"}, {"PMI_SIZE=2"}, {"SLURM_STEP_NUM_TASKS=2"}} {
		w.run(1, "solve A.csv b.csv", "make mpi")
	}
	for _, w.env = range [][]string{{"OMPI_COMM_WORLD_SIZE=1"}, {"SLURM_NTASKS=2"}, {"SLURM_STEP_NUM_TASKS=2", "KACZMARZ_NO_MPI=1"}} {
		w.run(0, "solve A.csv b.csv")
	}
}

func TestInfoNamesWhatSolveUses(t *testing.T) {
	w := smallSystem(t)
	var in installation
	w.run(0, "info --json").decode(&in)
	if used := w.run(0, "solve A.csv b.csv --json").report().Backend; in.Backend != used || in.InstructionSet != kaczmarz.InstructionSet() {
		t.Errorf("info says %+v, and solve used %s", in, used)
	}
	if in.Backend != "openblas" {
		w.run(2, "solve A.csv b.csv --backend openblas", "OpenBLAS")
	} else if in.InstructionSet == "avx2" && strings.Contains(in.OpenBLASConfig, "DYNAMIC_ARCH") {
		w.env = []string{"OPENBLAS_CORETYPE=Prescott"}
		if text := w.run(0, "info").stdout.String(); !strings.Contains(text, "warning") || !strings.Contains(text, "Prescott") {
			t.Errorf("no warning of the slow core type:\n%s", text)
		}
		mustPrint(t, w.run(0, "solve A.csv b.csv", "Prescott"), 1./11, 7./11)
	}
}

func TestHelpIsGrouped(t *testing.T) {
	for _, build := range []func(*app) *cobra.Command{solveCommand, fitCommand, predictCommand} {
		cmd := build(new(app))
		var help strings.Builder
		if err := (&app{stdout: &help}).execute([]string{cmd.Name(), "--help"}); err != nil {
			t.Fatal(err)
		}
		text := help.String()
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if listed := regexp.MustCompile(`(?m)^  (-., |    )--`+f.Name+` `).FindAllString(text, -1); len(listed) != 1 {
				t.Errorf("%s lists --%s %d times", cmd.Name(), f.Name, len(listed))
			}
		})
		if cmd.Name() != "predict" && !regexp.MustCompile(`(?s)Symbols:.*Common flags:.*--output.*--tol.*Experiments.*--no-memo[^\n]*\n$`).MatchString(text) {
			t.Errorf("got %s", text)
		}
	}
}
