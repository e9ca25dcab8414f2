package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/kaczmarz-go/kaczmarz"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/app"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/exit"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/ranks"
)

func TestPanicBecomesAnError(t *testing.T) {
	kept := subcommands
	defer func() { subcommands = kept }()
	subcommands = []func(*app.App) *cobra.Command{func(*app.App) *cobra.Command {
		return &cobra.Command{Use: "crash", Run: func(*cobra.Command, []string) { panic("out of luck") }}
	}}
	if err := execute(new(app.App), []string{"crash"}); exit.Code(err) != 1 || !strings.Contains(err.Error(), "out of luck") {
		t.Errorf("got %v", err)
	}
}

func TestParallelLaunchWithoutMPIIsRefused(t *testing.T) {
	if ranks.MPILinked {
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
	for _, build := range []func(*app.App) *cobra.Command{solveCommand, fitCommand, predictCommand} {
		cmd := build(new(app.App))
		var printed strings.Builder
		if err := execute(&app.App{Stdout: &printed}, []string{cmd.Name(), "--help"}); err != nil {
			t.Fatal(err)
		}
		text := printed.String()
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
