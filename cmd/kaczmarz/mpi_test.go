//go:build mpi

package main

import (
	"fmt"
	"strings"
	"syscall"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/info"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/report"
	"github.com/kaczmarz-go/kaczmarz/internal/mpitest"
)

func (w workdir) onRanks(n int) workdir { return w.under(mpitest.Launcher(n)...) }

// withRankDirs runs each of n ranks in the folder named by its number, where it sees files of its own.
func (w workdir) withRankDirs(n int) workdir {
	return w.under(append(mpitest.Launcher(n), "sh", "-c", `mkdir -p $OMPI_COMM_WORLD_RANK && cd $OMPI_COMM_WORLD_RANK && exec "$@"`, "sh")...)
}

func TestMPISolvesOnUnevenSlabs(t *testing.T) {
	for _, c := range []struct{ system, method string }{
		{"kernel --rows 601 --shift 0.01 --rhs 2", "cdpp"},
		{"kernel --rows 601 --shift 0.01 --rhs 2", "pcg"},
		{"lowrank --rows 403 --cols 101 --rank 20", "kpp"},
	} {
		w := newWorkdir(t)
		w.run(0, "gen "+c.system+" A.npy b.npy")
		var alone report.Run
		for ranks := 1; ranks <= 3; ranks++ {
			x := fmt.Sprintf("x%d.npy", ranks)
			p := w.onRanks(ranks).run(0, "solve A.npy b.npy --json --block-size 64 --method "+c.method+" -o "+x)
			r := p.report()
			if ranks == 1 {
				alone = r
			}
			if r.Ranks != ranks || r.Method != c.method || r.Iterations > 2*alone.Iterations {
				t.Errorf("%d ranks gave %+v, and one took %d steps", ranks, r, alone.Iterations)
			}
			if strings.Count(p.stderr.String(), "converged:") != 1 {
				t.Errorf("%d ranks did not print as one:\n%s", ranks, p.stderr.String())
			}
			w.mustMeet(x, 1e-8)
		}
	}
}

func TestMPISolvesSparseAndTinySystems(t *testing.T) {
	w := smallSystem(t)
	mustPrint(t, w.onRanks(2).run(0, "solve A.csv b.csv"), 1./11, 7./11)
	w.onRanks(3).run(1, "solve A.csv b.csv", "fewer ranks")
	w.run(0, "gen sparse A.mtx b.npy --rows 401")
	w.onRanks(3).run(0, "solve A.mtx b.npy -o x.npy --method cdpp")
	if r := w.residual("A.mtx", "b.npy", "x.npy"); !(r <= 1.01e-8) {
		t.Errorf("the residual is %g", r)
	}
}

func TestMPIFitAgreesWithADirectSolve(t *testing.T) {
	w := newWorkdir(t)
	w.onRanks(2).run(0, "gen table train.csv new.csv --rows 601")
	w.run(0, "fit train.csv --target y --ridge 0.01 -o model --method direct")
	w.run(0, "predict model new.csv -o want.csv")
	for ranks := 1; ranks <= 3; ranks++ {
		model := fmt.Sprint("model", ranks)
		r := w.onRanks(ranks).run(0, "fit train.csv --target y --ridge 0.01 --method cdpp --block-size 64 --json -o "+model).report()
		w.run(0, "predict "+model+" new.csv -o got.csv")
		if r.Ranks != ranks || !mat.EqualApprox(w.matrix("got.csv"), w.matrix("want.csv"), 1e-5) {
			t.Errorf("the model of %d ranks predicts otherwise: %+v", ranks, r)
		}
	}
}

func TestMPIErrorOnOneRankEndsAll(t *testing.T) {
	w := newWorkdir(t)
	w.write("b.csv", "1\n1\n1\n")
	w.write("nan.csv", "1,0,0\n0,1,0\n0,0,nan\n")
	w.write("skew.csv", "1,0,0\n0,1,0\n1,0,1\n")
	w.onRanks(3).run(1, "solve nan.csv b.csv --method cdpp", "NaN")
	w.onRanks(3).run(1, "solve skew.csv b.csv --method cdpp", "not symmetric")

	// Only the first rank looks at the outputs, and the others go on into a collective.
	w.onRanks(2).run(1, "solve skew.csv b.csv -o nowhere/x.npy", "nowhere/x.npy")

	// The second rank's machine lacks the file.
	w.withRankDirs(1).run(0, "gen kernel A.npy b.npy --rows 20")
	w.withRankDirs(2).run(1, "solve A.npy b.npy", "rank 1: ", "A.npy")
}

func TestMPIPrintsACommonErrorOnce(t *testing.T) {
	w := smallSystem(t).onRanks(2)
	w.write("top.csv", "inf,1\n1,3\n")
	w.write("bottom.csv", "4,1\n1,inf\n")
	for line, code := range map[string]int{
		"solve A.csv b.csv --fast": 2, "solve - b.csv": 2, "solve A.csv b.csv --method pcg --damp 1": 2,
		"solve absent.csv b.csv": 1, "solve top.csv b.csv": 1, "solve bottom.csv b.csv": 1,
	} {
		if stderr := w.run(code, line).stderr.String(); strings.Count(stderr, "kaczmarz: ") != 1 {
			t.Errorf("%s:\n%s", line, stderr)
		}
	}
}

func TestMPICheckpointResumesOnOtherRanks(t *testing.T) {
	w := kernelSystem(t, "--rows 301")
	step := 0
	for _, ranks := range []int{2, 3, 1} {
		r := w.onRanks(ranks).run(3, slowSolve+fmt.Sprint("--max-iter ", step+60)).report()
		if r.Resumed != step || r.Iterations != step+60 {
			t.Fatalf("%d ranks went from step %d to %d, want from %d", ranks, r.Resumed, r.Iterations, step)
		}
		step = r.Iterations
	}
	w.onRanks(2).run(0, slowSolve+"-o x.npy", fmt.Sprint("resumed from step ", step))
	w.mustMeet("x.npy", 1e-8)

	w.write("state", "damaged")
	w.onRanks(3).run(1, slowSolve, "checkpoint")
}

func TestMPISignalsReachAllRanks(t *testing.T) {
	w := slowSystem(t)
	p := w.under(append(mpitest.Launcher(2), "sh", "-c", `echo $$ > pid$OMPI_COMM_WORLD_RANK && exec "$@"`, "sh")...).prepare(endlessSolve).start()
	p.awaitPhrase("plan:")
	p.signal(syscall.SIGUSR1)
	w.awaitCheckpoint(p, "")

	var second int
	if _, err := fmt.Sscan(w.read("pid1"), &second); err != nil {
		t.Fatal(err)
	}
	if err := syscall.Kill(second, syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	if r := p.expect(3).report(); r.Status != "canceled" {
		t.Errorf("got %+v", r)
	}
}

// The manual warns of this: the code is mpirun's own, whatever the ranks make of the signal.
func TestMPILauncherEndsWith1OnSIGTERM(t *testing.T) {
	p := slowSystem(t).onRanks(2).prepare(endlessSolve).start()
	p.awaitPhrase("plan:")
	p.signal(syscall.SIGTERM)
	p.expect(1)
}

func TestMPIRanksShareTheNode(t *testing.T) {
	var alone, shared info.Installation
	w := newWorkdir(t)
	w.run(0, "info --json").decode(&alone)
	w.onRanks(2).run(0, "info --json").decode(&shared)
	if shared.Ranks != 2 || shared.Threads != max(1, alone.Threads/2) || shared.Memory != alone.Memory/2 {
		t.Errorf("one process has %+v, and each of two %+v", alone, shared)
	}
}
