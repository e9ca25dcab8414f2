package main

import (
	"strings"
	"testing"

	"github.com/kaczmarz-go/kaczmarz"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/info"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/ranks"
)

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
	var in info.Installation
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
