package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/kaczmarz-go/kaczmarz/bench/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/bench/internal/peer"
	"github.com/kaczmarz-go/kaczmarz/bench/internal/report"
	"github.com/kaczmarz-go/kaczmarz/bench/internal/workload"
	"github.com/kaczmarz-go/kaczmarz/internal/atomicfile"
	"github.com/kaczmarz-go/kaczmarz/matio"
)

// fit times the fit command against a process that builds the kernel matrix and calls dpotrf.
func fit(s *harness) error {
	s.Limit = 20 * time.Minute
	s.timedFlags()
	letter := s.flags.String("system", "A", systemsHelp)
	n := s.flags.Int("n", 0, "rows (default the system's own)")
	memory := s.bytes("memory", "--max-memory of the command, a `size` (default none)", 0)
	keys := s.choices("peers", "processes", []string{"fit", "cholesky"}, "fit", "cholesky")
	if err := s.start(); err != nil {
		return err
	}
	spec, err := s.spec(*letter, *n)
	if err != nil {
		return err
	}
	rows, err := spec.Table()
	if err != nil {
		return err
	}
	s.Say("System %s: %v, n=%d, to %g. Times are of whole processes, which read the table from a file.", spec.Label, spec, spec.N, s.Tolerance)
	key := []string{"system=" + spec.Name(), fmt.Sprintf("n=%d", spec.N)}
	spec.File, err = s.temporary("table.csv")
	if err != nil {
		return err
	}
	if err := writeTable(spec.File, rows); err != nil {
		return err
	}
	table := s.Table("Process            ", "Time     ", "Ratio   ", "Residual", "Peak resident", "Notes")

	var ours, direct finish
	var peak int64
	if slices.Contains(*keys, "fit") {
		ours, peak, err = s.fitCommand(spec, *memory, key)
		if err != nil {
			return err
		}
		table.Row(ours.name, ours.timeCell(), ours.over(ours), ours.residualCell(), peakCell(peak, *memory), ours.remark())
	}
	if slices.Contains(*keys, "cholesky") {
		direct, peak, err = s.fitCholesky(spec, key)
		if err != nil {
			return err
		}
		table.Row(direct.name, direct.timeCell(), direct.over(ours), direct.residualCell(), peakCell(peak, 0), direct.remark())
	}
	if ours.solved && direct.solved {
		return s.comparePredictions(spec, rows, direct.X)
	}
	return nil
}

func writeTable(path string, rows *mat.Dense) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		n, cols := rows.Dims()
		var text []byte
		for j := range cols - 1 {
			text = fmt.Appendf(text, "x%d,", j+1)
		}
		text = append(text, "y\n"...)
		for i := range n {
			for _, v := range rows.RawRowView(i) {
				text = append(strconv.AppendFloat(text, v, 'g', -1, 64), ',')
			}
			text[len(text)-1] = '\n'
		}
		_, err := w.Write(text)
		return err
	})
}

func (s *harness) fitCommand(spec workload.Spec, memory int64, key []string) (f finish, peak int64, err error) {
	program, err := s.build("cmd/kaczmarz", "", dense.HasLAPACK)
	if err != nil {
		return f, 0, err
	}
	line := append([]string{
		program, "fit", spec.File, "--target", "y", "-o", spec.File + ".model",
		"--kernel", spec.Kind.String(), "--gamma", fmt.Sprint(spec.Gamma), "--ridge", fmt.Sprint(spec.Ridge),
	}, s.solverFlags()...)
	if memory > 0 {
		line = append(line, "--max-memory", fmt.Sprint(memory))
	}
	var v verdict
	f, err = s.contend("kaczmarz fit", func() (peer.Answer, error) {
		var processes []outcome
		var err error
		v, processes, err = s.command(nil, line...)
		if err != nil {
			return peer.Answer{}, err
		}
		peak = max(peak, processes[0].Peak)
		note := fmt.Sprintf("%s, %.0f passes, %.3g s in the solver; the residual is as it reports", v.Method, v.Passes, v.Seconds)
		return peer.Answer{Elapsed: processes[0].Elapsed, HitLimit: v.Status == "time-limit", Note: note}, nil
	}, func([]float64) float64 { return v.Residual }, append(key, "process=fit")...)
	return f, peak, err
}

func (s *harness) fitCholesky(spec workload.Spec, key []string) (f finish, peak int64, err error) {
	spec.Rounding = workload.Differences // Building K is timed here, so the peer gets the fastest way.
	k, b, err := spec.Kernel()
	if err != nil {
		return f, 0, err
	}
	f, err = s.contend("Kernel, then dpotrf", func() (peer.Answer, error) {
		if !dense.HasLAPACK {
			return peer.Answer{}, fmt.Errorf("%w: %w", peer.ErrUnavailable, dense.ErrNoLAPACK)
		}
		if err := peer.Room(spec.Bytes()); err != nil {
			return peer.Answer{}, err
		}
		start := time.Now()
		result, err := s.delegate("", job{Spec: spec, Task: choleskyTask})
		result.Note = fmt.Sprintf("%s in dpotrf at %s", report.Duration(result.Elapsed), result.Note)
		result.Elapsed, peak = time.Since(start), max(peak, result.Peak)
		return result.Answer, err
	}, func(x []float64) float64 { return workload.KernelResidual(k, spec.Ridge, x, b) }, append(key, "process=cholesky")...)
	return f, peak, err
}

// comparePredictions sets what the command predicts for its own table beside K·α + ȳ = y − φ·α, for Cholesky's α.
func (s *harness) comparePredictions(spec workload.Spec, rows *mat.Dense, alpha []float64) error {
	program, err := s.build("cmd/kaczmarz", "", dense.HasLAPACK)
	if err != nil {
		return err
	}
	path := spec.File + ".predicted.csv"
	if _, err := execute(s.ctx, nil, program, "predict", spec.File+".model", spec.File, "-o", path); err != nil {
		return err
	}
	predicted, err := matio.ReadFile(path, nil)
	if err != nil {
		return err
	}
	if count, _ := predicted.Dims(); count != spec.N {
		return fmt.Errorf("%d predictions for %d rows", count, spec.N)
	}
	_, cols := rows.Dims()
	y, worst := mat.Col(nil, cols-1, rows), 0.0
	for i := range y {
		worst = max(worst, math.Abs(predicted.At(i, 0)-(y[i]-spec.Ridge*alpha[i])))
	}
	s.Say("On the rows of the table, the two models' predictions differ by at most %.1e of the target's deviation.", worst/stat.PopStdDev(y, nil))
	return nil
}
