package main

import (
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/kaczmarz-go/kaczmarz/bench/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/bench/internal/peer"
	"github.com/kaczmarz-go/kaczmarz/bench/internal/report"
	"github.com/kaczmarz-go/kaczmarz/bench/internal/workload"
	"github.com/kaczmarz-go/kaczmarz/kernel"
	"github.com/kaczmarz-go/kaczmarz/matio"
)

//go:embed tuning_peers.py
var tuningPeers []byte

// standInRows is the size of the generated table that stands in for a public one.
const standInRows = 8192

// tuning measures fit --tune on a table of which a random tenth is kept for the test: at full size
// beside the defaults and one dpotrf, and on fewer rows beside scikit-learn.
func tuning(s *harness) error {
	tables := s.choices("data", "tables", []string{"california", "protein", "pumadyn", "abalone", "phoneme"}, "california")
	parts := s.choices("parts", "what to run", []string{"tuned", "defaults", "dpotrf", "sklearn"}, "tuned", "defaults", "dpotrf", "sklearn")
	n := s.flags.Int("n", 0, "rows to take from each table (default all)")
	few := s.flags.Int("few", 2000, "training rows beside scikit-learn")
	memory := s.bytes("memory", "--max-memory of the command, a `size` (default none)", 0)
	python := s.flags.String("python", "python3", "`program` that has scikit-learn")
	if err := s.start(); err != nil {
		return err
	}
	if *n < 0 || *n > 0 && *n < 20 || *few < 10 {
		return fmt.Errorf("%w: -n must be at least 20, and -few at least 10", errUsage)
	}
	s.Say("RMSE is on a random tenth of the rows, in units of the target's deviation. Inside is the share of them in the 95%% intervals. " +
		"Our times are of the whole process, and the others' of the fit alone. Each is one run.")
	for _, name := range *tables {
		spec := workload.Public(name, s.data, kernel.Matern32, 1, *n)
		if spec.StandIn() && spec.N == 0 {
			spec.N = standInRows
		}
		e, err := s.newExam(spec)
		if err != nil {
			return err
		}
		ours := func(flags ...string) func() (forecast, error) {
			if *memory > 0 {
				flags = append(flags, "--max-memory", fmt.Sprint(*memory))
			}
			return func() (forecast, error) { return e.command(flags...) }
		}
		all := map[string]entrant{
			"tuned": {"fit --tune", ours("--tune")}, "defaults": {"fit", ours()}, "dpotrf": {"One dpotrf", e.dpotrf},
		}
		var entrants []entrant
		for _, part := range *parts {
			if entrant, ok := all[part]; ok {
				entrants = append(entrants, entrant)
			}
		}
		if err := e.hold(e.train.RawMatrix().Rows, entrants); err != nil {
			return err
		}
		if !slices.Contains(*parts, "sklearn") {
			continue
		}
		err = e.hold(min(*few, e.train.RawMatrix().Rows), []entrant{
			all["tuned"],
			{"KernelRidge, grid search", func() (forecast, error) { return e.scikitLearn(*python, "ridge") }},
			{"GaussianProcessRegressor", func() (forecast, error) { return e.scikitLearn(*python, "process") }},
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// forecast is what an entrant made of the test rows. It may lack deviations, or predictions too.
type forecast struct {
	Seconds                 float64
	Note                    string
	Predictions, Deviations []float64
	peak                    int64
}

type entrant struct {
	name string
	run  func() (forecast, error)
}

// exam is a table that is split at random. The file of spec holds the training rows that are in use.
type exam struct {
	harness  *harness
	spec     workload.Spec
	name     string
	train    *mat.Dense
	testFile string
	actual   []float64
	// unit is the deviation of the target.
	unit float64
}

func (s *harness) newExam(spec workload.Spec) (*exam, error) {
	table, err := spec.Table()
	if err != nil {
		return nil, err
	}
	n, cols := table.Dims()
	table.PermuteRows(rand.New(rand.NewPCG(s.Seed, 1)).Perm(n), false)
	test := mat.DenseCopyOf(table.Slice(0, n/10, 0, cols))
	e := &exam{
		harness: s, spec: spec, name: spec.Name(), train: mat.DenseCopyOf(table.Slice(n/10, n, 0, cols)),
		actual: mat.Col(nil, cols-1, test), unit: stat.PopStdDev(mat.Col(nil, cols-1, table), nil),
	}
	e.spec.File, err = s.temporary("train.csv")
	if err != nil {
		return nil, err
	}
	e.testFile = e.spec.File + ".test.csv"
	return e, writeTable(e.testFile, test)
}

// hold runs the entrants on the first so many training rows, and prints a table of them.
func (e *exam) hold(rows int, entrants []entrant) error {
	if len(entrants) == 0 {
		return nil
	}
	s := e.harness
	e.spec.N = rows
	if err := writeTable(e.spec.File, mat.DenseCopyOf(e.train.Slice(0, rows, 0, e.train.RawMatrix().Cols))); err != nil {
		return err
	}
	s.Say("%s: %d training rows, %d test rows.", e.name, rows, len(e.actual))
	table := s.Table("Model                   ", "Time     ", "RMSE  ", "Inside", "Peak resident", "Notes")
	for _, entrant := range entrants {
		s.settle()
		f, err := entrant.run()
		if errors.Is(err, peer.ErrUnavailable) {
			table.Row(entrant.name, "", "", "", "", err.Error())
			continue
		} else if err != nil {
			return err
		}
		if f.Predictions != nil && len(f.Predictions) != len(e.actual) {
			return fmt.Errorf("%s made %d predictions for %d rows", entrant.name, len(f.Predictions), len(e.actual))
		}
		elapsed, peak := time.Duration(f.Seconds*float64(time.Second)), ""
		if f.peak > 0 {
			peak = peakCell(f.peak, 0)
		}
		s.Timing(elapsed, "data="+e.name, fmt.Sprintf("n=%d", rows), "model="+entrant.name)
		rmse, inside := e.mark(f)
		table.Row(entrant.name, report.Duration(elapsed), rmse, inside, peak, f.Note)
	}
	return nil
}

// mark returns the cells for the error of a forecast, and for the share of the rows that its intervals hold.
func (e *exam) mark(f forecast) (rmse, inside string) {
	count, held := float64(len(e.actual)), 0.0
	if len(f.Predictions) > 0 {
		rmse = fmt.Sprintf("%.4f", floats.Distance(f.Predictions, e.actual, 2)/math.Sqrt(count)/e.unit)
	}
	for i, deviation := range f.Deviations {
		if math.Abs(f.Predictions[i]-e.actual[i]) <= 1.96*deviation {
			held++
		}
		inside = fmt.Sprintf("%.3f", held/count)
	}
	return rmse, inside
}

// command runs fit with the given flags, and then predict --std.
func (e *exam) command(flags ...string) (f forecast, err error) {
	s, model, output := e.harness, e.spec.File+".model", e.spec.File+".predicted.csv"
	program, err := s.build("cmd/kaczmarz", "", dense.HasLAPACK)
	if err != nil {
		return f, err
	}
	v, processes, err := s.command(nil, append([]string{program, "fit", e.spec.File, "--target", "y", "-o", model, "--json", "--seed", fmt.Sprint(s.Seed)}, flags...)...)
	if err != nil {
		return f, err
	}
	start := time.Now()
	if _, err := execute(s.ctx, nil, program, "predict", model, e.testFile, "--std", "-o", output); err != nil {
		return f, err
	}
	predicting := time.Since(start)
	predicted, err := matio.ReadFile(output, nil)
	if err != nil {
		return f, err
	}
	m, err := kernel.LoadModel(model)
	if err != nil {
		return f, err
	}
	return forecast{
		Seconds: processes[0].Elapsed.Seconds(), peak: processes[0].Peak,
		Predictions: mat.Col(nil, 0, predicted), Deviations: mat.Col(nil, 1, predicted),
		Note: fmt.Sprintf("%v, φ=%.2g; %s, %s in %.0f passes; predict --std took %s", m.Kernel().Kind, m.Ridge(), v.Method, v.Status, v.Passes, report.Duration(predicting)),
	}, nil
}

// dpotrf times LAPACK's factorization of a kernel matrix of the training rows, without the building of it.
func (e *exam) dpotrf() (forecast, error) {
	if !dense.HasLAPACK {
		return forecast{}, fmt.Errorf("%w: %w", peer.ErrUnavailable, dense.ErrNoLAPACK)
	}
	if err := peer.Room(e.spec.Bytes()); err != nil {
		return forecast{}, err
	}
	result, err := e.harness.delegate("", job{Spec: e.spec, Task: choleskyTask})
	return forecast{Seconds: result.Elapsed.Seconds(), Note: result.Note, peak: result.Peak}, err
}

func (e *exam) scikitLearn(python, model string) (f forecast, err error) {
	ctx, script := e.harness.ctx, e.spec.File+".py"
	if _, err := execute(ctx, nil, python, "-c", "import sklearn"); err != nil {
		return f, fmt.Errorf("%w: name a Python that has scikit-learn with -python", peer.ErrUnavailable)
	}
	if err := os.WriteFile(script, tuningPeers, 0o600); err != nil {
		return f, err
	}
	printed, err := execute(ctx, nil, python, script, model, e.spec.File, e.testFile)
	if err != nil {
		return f, err
	}
	err = json.Unmarshal(printed, &f)
	return f, err
}
