package kernel

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/kaczmarz-go/kaczmarz/kernel/internal/dataset"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/gram"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

func fit(t *testing.T, points, targets mat.Matrix, s *Settings) (*Model, *Report) {
	t.Helper()
	model, report, err := Fit(t.Context(), points, targets, s)
	if err != nil {
		t.Fatal(err)
	}
	return model, report
}

// scaledLike standardizes points by the columns of basis.
func scaledLike(basis, points *mat.Dense) *mat.Dense {
	scaled := mat.DenseCopyOf(points)
	for j := range basis.RawMatrix().Cols {
		mean, deviation := stat.PopMeanStdDev(mat.Col(nil, j, basis), nil)
		for i := range scaled.RawMatrix().Rows {
			scaled.Set(i, j, (scaled.At(i, j)-mean)/deviation)
		}
	}
	return scaled
}

// byCholesky predicts at queries with gonum alone.
func byCholesky(t *testing.T, k func(u, v []float64) float64, ridge float64, points, targets, queries *mat.Dense) *mat.Dense {
	t.Helper()
	n, outputs := targets.Dims()
	gram, cross := mat.NewSymDense(n, nil), mat.NewDense(queries.RawMatrix().Rows, n, nil)
	for i := range n {
		for j := range i + 1 {
			gram.SetSym(i, j, k(points.RawRowView(i), points.RawRowView(j)))
		}
		gram.SetSym(i, i, gram.At(i, i)+ridge)
	}
	cross.Apply(func(i, j int, _ float64) float64 { return k(queries.RawRowView(i), points.RawRowView(j)) }, cross)
	means := make([]float64, outputs)
	for j := range means {
		means[j] = stat.Mean(mat.Col(nil, j, targets), nil)
	}
	var centred, alpha, predictions mat.Dense
	centred.Apply(func(_, j int, y float64) float64 { return y - means[j] }, targets)
	var factor mat.Cholesky
	if !factor.Factorize(gram) || factor.SolveTo(&alpha, &centred) != nil {
		t.Fatal("the reference system is singular")
	}
	predictions.Mul(cross, &alpha)
	predictions.Apply(func(_, j int, y float64) float64 { return y + means[j] }, &predictions)
	return &predictions
}

// checkPredictions allows 1e-5 of each target's deviation.
func checkPredictions(t *testing.T, m *Model, queries, want, targets *mat.Dense) {
	t.Helper()
	got := must(m.Predict(t.Context(), queries, 0))
	for j := range want.RawMatrix().Cols {
		allowed := 1e-5 * stat.PopStdDev(mat.Col(nil, j, targets), nil)
		for i := range want.RawMatrix().Rows {
			if !(math.Abs(got.At(i, j)-want.At(i, j)) <= allowed) {
				t.Fatalf("prediction (%d, %d) is %v, want %v", i, j, got.At(i, j), want.At(i, j))
			}
		}
	}
}

func TestPredictionsMatchCholesky(t *testing.T) {
	n := gram.BandColumns + 14
	if testing.Short() {
		n = 70
	}
	points, targets := sample(1, n, 3)
	queries, _ := sample(2, 37, 3)
	before := mat.DenseCopyOf(points)
	for _, kind := range kinds {
		t.Run(kind.String(), func(t *testing.T) {
			k := formula(kind, 0.3)
			s := Settings{Kernel: Kernel{Kind: kind, Gamma: 0.3}, Ridges: []float64{1e-3}, Solver: solver.Settings{Method: solver.CDPlusPlus}}
			m, _ := fit(t, points, targets, &s)
			checkPredictions(t, m, queries, byCholesky(t, k, 1e-3, scaledLike(points, points), targets, scaledLike(points, queries)), targets)

			m, _ = fit(t, points, targets, &Settings{Kernel: Kernel{Func: k}, Ridges: s.Ridges, NoStandardize: true})
			checkPredictions(t, m, queries, byCholesky(t, k, 1e-3, points, targets, queries), targets)
		})
	}
	if !mat.Equal(points, before) {
		t.Error("Fit changed the points")
	}
}

func TestPredictionDoesNotDependOnOtherRows(t *testing.T) {
	points, targets := sample(3, 60, 2)
	m, _ := fit(t, points, targets, nil)
	all := must(m.Predict(t.Context(), points, 0))
	if part := must(m.Predict(t.Context(), points.Slice(21, 24, 0, 2), 1)); !mat.Equal(part, all.Slice(21, 24, 0, 2)) {
		t.Error("the bits differ")
	}
	if _, err := m.Predict(t.Context(), mat.NewDense(1, 3, nil), 0); !errors.Is(err, solver.ErrShape) {
		t.Errorf("three features for two: %v", err)
	}
}

func TestTargetsMayBeShiftedAndScaled(t *testing.T) {
	points, targets := sample(4, 80, 2)
	base, baseReport := fit(t, points, targets, &Settings{Holdout: 0.25})
	for _, change := range [][2]float64{{1, 1000}, {1e170, 0}, {1e-170, 0}} {
		var moved mat.Dense
		moved.Apply(func(_, _ int, y float64) float64 { return y*change[0] + change[1] }, targets)
		m, report := fit(t, points, &moved, &Settings{Holdout: 0.25})
		got := must(m.Predict(t.Context(), points, 0))
		got.Apply(func(_, _ int, y float64) float64 { return (y - change[1]) / change[0] }, got)
		checkPredictions(t, base, points, got, targets)
		if got, want := report.Trials[0].R2[0], baseReport.Trials[0].R2[0]; !(math.Abs(got-want) < 1e-6) {
			t.Errorf("%v: R² is %v, want %v", change, got, want)
		}
	}
}

func TestEqualPoints(t *testing.T) {
	points, targets := mat.NewDense(2, 1, []float64{5, 5}), mat.NewDense(2, 1, []float64{1, 3})
	for _, method := range []solver.Method{solver.Auto, solver.CDPlusPlus, solver.CG, solver.Direct} {
		s := Settings{Ridges: []float64{1e-6}, Solver: solver.Settings{Method: method}}
		m, _ := fit(t, points, targets, &s)
		checkPredictions(t, m, points, mat.NewDense(2, 1, []float64{2, 2}), targets)

		s.Ridges = []float64{0}
		if _, _, err := Fit(t.Context(), points, targets, &s); err == nil || !strings.Contains(err.Error(), "larger ridge") {
			t.Errorf("%v with no ridge: %v", method, err)
		}
	}
}

func TestDefaultGammaFollowsTheFeatures(t *testing.T) {
	// The deviations are 3, 4 and 0.
	points, targets := mat.NewDense(2, 3, []float64{0, 0, 7, 6, 8, 7}), mat.NewDense(2, 1, []float64{1, 2})
	for _, c := range []struct {
		kind Kind
		raw  bool
		want float64
	}{{Gaussian, false, 0.5}, {Laplacian, false, 0.5}, {Matern32, false, math.Sqrt(0.5)}, {Gaussian, true, 0.04}, {Laplacian, true, 1.0 / 7}, {Matern52, true, 0.2}} {
		m, _ := fit(t, points, targets, &Settings{Kernel: Kernel{Kind: c.kind}, NoStandardize: c.raw})
		if got := m.Kernel().Gamma; !(math.Abs(got-c.want) < 1e-15) {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestHoldoutPicksTheBestRidge(t *testing.T) {
	const n = 150
	points, targets := sample(5, n, 2)
	scaled, k := scaledLike(points, points), formula(Gaussian, 0.5)
	s := Settings{Ridges: []float64{1e-5, 100, 0.03, 100}, Holdout: 0.3, Solver: solver.Settings{Seed: 7, History: true}}
	m, report := fit(t, points, targets, &s)
	if len(report.HeldOut) != 45 || len(report.Trials) != 3 || report.Best != 1 || m.Ridge() != 0.03 {
		t.Fatalf("held out %d rows, and chose %v of %+v", len(report.HeldOut), m.Ridge(), report.Trials)
	}
	var kept []int
	for i := range n {
		if !slices.Contains(report.HeldOut, i) {
			kept = append(kept, i)
		}
	}
	for _, trial := range report.Trials {
		predicted := byCholesky(t, k, trial.Ridge, dataset.PickRows(scaled, kept), dataset.PickRows(targets, kept), dataset.PickRows(scaled, report.HeldOut))
		for j := range 2 {
			want := stat.RSquaredFrom(mat.Col(nil, j, predicted), mat.Col(nil, j, dataset.PickRows(targets, report.HeldOut)), nil)
			rmse := math.Sqrt((1 - want) * stat.PopVariance(mat.Col(nil, j, dataset.PickRows(targets, report.HeldOut)), nil))
			if !(math.Abs(trial.R2[j]-want) < 1e-4 && math.Abs(trial.RMSE[j]/rmse-1) < 1e-3) {
				t.Errorf("ridge %g, target %d: R² %v and RMSE %v, want %v and %v", trial.Ridge, j, trial.R2[j], trial.RMSE[j], want, rmse)
			}
		}
	}
	checkPredictions(t, m, points, byCholesky(t, k, 0.03, scaled, targets, scaled), targets)
	if !slices.IsSortedFunc(report.History, func(a, b solver.Progress) int { return int(a.Elapsed - b.Elapsed) }) {
		t.Error("the history goes back in time")
	}

	s.NoRefit = true
	m, _ = fit(t, points, targets, &s)
	checkPredictions(t, m, points, byCholesky(t, k, 0.03, dataset.PickRows(scaled, kept), dataset.PickRows(targets, kept), scaled), targets)

	s.Solver.Seed++
	if _, other := fit(t, points, targets, &s); slices.Equal(other.HeldOut, report.HeldOut) {
		t.Error("another seed held out the same rows")
	}
}

func TestHoldoutPicksTheBestGamma(t *testing.T) {
	const n = 120
	points, targets := sample(5, n, 2)
	scaled := scaledLike(points, points)
	s := Settings{Gammas: []float64{50, 0.5, 1e-3}, Ridges: []float64{0.03, 3}, Solver: solver.Settings{History: true, Checkpoint: &memoryStore{}}}
	m, report := fit(t, points, targets, &s)
	if best := report.Trials[report.Best]; len(report.Trials) != 6 || best.Gamma != 0.5 || m.Kernel().Gamma != 0.5 || m.Ridge() != 0.03 {
		t.Fatalf("chose %v and %v of %+v", m.Kernel().Gamma, m.Ridge(), report.Trials)
	}
	checkPredictions(t, m, points, byCholesky(t, formula(Gaussian, 0.5), 0.03, scaled, targets, scaled), targets)

	kept := slices.DeleteFunc(dataset.FirstRows(n), func(i int) bool { return slices.Contains(report.HeldOut, i) })
	want := byCholesky(t, formula(Gaussian, 0.5), 0.03, dataset.PickRows(scaled, kept), dataset.PickRows(targets, kept), dataset.PickRows(scaled, report.HeldOut))
	if !mat.EqualApprox(report.Predicted, want, 1e-5) {
		t.Error("the predictions in the report are not those of the best trial")
	}
	var history []solver.Progress
	for _, solve := range report.Solves {
		history = append(history, solve.History...)
	}
	if last := report.Solves[6]; last.Rows != n || last.Gamma != 0.5 || report.Solves[0].Rows != len(kept) || !slices.Equal(history, report.History) {
		t.Errorf("the solves are %+v", report.Solves)
	}
	if _, again := fit(t, points, targets, &s); again.Iterations != again.Resumed {
		t.Errorf("a finished fit took %d more iterations", again.Iterations-again.Resumed)
	}
}

func TestLevelsAreNotStandardizedAndRoundingIsNoFeature(t *testing.T) {
	const n = 50
	points, targets := mat.NewDense(n, 5, nil), mat.NewDense(n, 1, nil)
	for i := range n {
		points.SetRow(i, []float64{float64(i), 0, 0, 0, 0.3 + float64(i%2)*1e-16})
		points.Set(i, 1+min(i, 2), 1)
		targets.Set(i, 0, math.Sqrt(float64(i)))
	}
	m, _ := fit(t, points, targets, &Settings{Groups: []Group{{Features: 1}, {Features: 3, Levels: true}, {Features: 1}}})
	seen := mat.DenseCopyOf(points.Slice(0, n, 0, 4))
	seen.SetCol(0, mat.Col(nil, 0, scaledLike(points, points)))
	checkPredictions(t, m, points, byCholesky(t, formula(Gaussian, 1.0/3), 0.1, seen, targets, seen), targets)
}

func TestSearchPassesOverARidgeThatIsTooSmall(t *testing.T) {
	points, targets := sample(6, 40, 1)
	points.Apply(func(i, _ int, _ float64) float64 { return float64(i % 4) }, points)
	m, report := fit(t, points, targets, &Settings{Ridges: []float64{0, 0.5}})
	if m.Ridge() != 0.5 || !report.Status.Solved() || report.Trials[1].Status.Solved() {
		t.Errorf("chose %v with status %v from %+v", m.Ridge(), report.Status, report.Trials)
	}
}

func TestInterruptedFitReturnsTheBestModel(t *testing.T) {
	points, targets := sample(7, 200, 3)
	for stopAt := range 3 {
		ctx, cancel := context.WithCancel(t.Context())
		solves := 0
		m, report, err := Fit(ctx, points, targets, &Settings{Ridges: []float64{1, 0.1}, Solving: func(float64, int) {
			solves++
			if solves > stopAt {
				cancel()
			}
		}})
		cancel()
		if !errors.Is(err, solver.ErrNotSolved) || !errors.Is(err, context.Canceled) || m == nil || report.Status != solver.Canceled {
			t.Fatalf("solve %d: %v, with report %+v", stopAt, err, report)
		}
		got := must(m.Predict(t.Context(), points, 0))
		if r2 := stat.RSquaredFrom(mat.Col(nil, 1, got), mat.Col(nil, 1, targets), nil); !(r2 > 0.8 || stopAt == 0 && r2 > -0.1) {
			t.Errorf("solve %d: R² is %v", stopAt, r2)
		}
	}
}

func TestFitWithinAMemoryLimit(t *testing.T) {
	if testing.Short() {
		t.Skip("evaluates the kernel many times")
	}
	const limit = 12 << 20 // the matrix takes 32 MB
	points, targets := sample(8, 2000, 3)
	queries, _ := sample(9, 20, 3)
	m, report := fit(t, points, targets, &Settings{Solver: solver.Settings{MaxMemory: limit}})
	if report.Memory >= limit {
		t.Errorf("planned %d bytes", report.Memory)
	}
	checkPredictions(t, m, queries, byCholesky(t, formula(Gaussian, 1.0/3), 0.1, scaledLike(points, points), targets, scaledLike(points, queries)), targets)
}

func TestFitRefusesBadInput(t *testing.T) {
	good, one := mat.NewDense(2, 1, []float64{1, 2}), mat.NewDense(1, 1, nil)
	for name, c := range map[string]struct {
		points, targets mat.Matrix
		settings        Settings
		want            error
	}{
		"nil":            {nil, good, Settings{}, solver.ErrShape},
		"empty":          {&mat.Dense{}, good, Settings{}, solver.ErrShape},
		"rows differ":    {good, one, Settings{}, solver.ErrShape},
		"NaN":            {good, mat.NewDense(2, 1, []float64{1, math.NaN()}), Settings{}, solver.ErrNotFinite},
		"gamma":          {good, good, Settings{Kernel: Kernel{Gamma: -1}}, solver.ErrSettings},
		"kind":           {good, good, Settings{Kernel: Kernel{Kind: 9}}, solver.ErrSettings},
		"ridge":          {good, good, Settings{Ridges: []float64{1, math.NaN()}}, solver.ErrSettings},
		"holdout":        {good, good, Settings{Holdout: 1}, solver.ErrSettings},
		"holdout of one": {one, one, Settings{Holdout: 0.5}, solver.ErrShape},
		"shift":          {good, good, Settings{Solver: solver.Settings{Shift: 1}}, solver.ErrSettings},
		"few weights":    {good, good, Settings{Weights: []float64{1}}, solver.ErrShape},
		"NaN weight":     {good, good, Settings{Weights: []float64{1, math.NaN()}}, solver.ErrNotFinite},
		"weight below 0": {good, good, Settings{Weights: []float64{1, -1}}, solver.ErrSettings},
		"no weight":      {good, good, Settings{Weights: []float64{0, 0}}, solver.ErrSettings},
		"groups":         {good, good, Settings{Groups: []Group{{Features: 1}, {Features: 1}}}, solver.ErrShape},
		"empty group":    {good, good, Settings{Groups: []Group{{}, {Features: 1}}}, solver.ErrShape},
		"gamma in list":  {good, good, Settings{Gammas: []float64{1, 0}}, solver.ErrSettings},
		"gamma twice":    {good, good, Settings{Gammas: []float64{1, 2}, Kernel: Kernel{Gamma: 1}}, solver.ErrSettings},
		"many pairs":     {good, good, Settings{Gammas: slices.Repeat([]float64{1}, 51), Ridges: []float64{1, 2}}, solver.ErrSettings},
		"tuned gamma":    {good, good, Settings{Tune: true, Kernel: Kernel{Gamma: 1}}, solver.ErrSettings},
		"tuned function": {good, good, Settings{Tune: true, Kernel: Kernel{Func: formula(Gaussian, 1)}}, solver.ErrSettings},
		"tuned threads":  {good, good, Settings{Tune: true, Solver: solver.Settings{Threads: -1}}, solver.ErrSettings},
		"tuned memory":   {good, good, Settings{Tune: true, Solver: solver.Settings{MaxMemory: 500}}, solver.ErrMemory},
		"memory":         {good, good, Settings{Solver: solver.Settings{MaxMemory: 10}}, solver.ErrMemory},
	} {
		if m, _, err := Fit(t.Context(), c.points, c.targets, &c.settings); m != nil || !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}
