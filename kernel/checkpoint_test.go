package kernel

import (
	"bytes"
	"context"
	"errors"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

type memoryStore struct{ state []byte }

func (s *memoryStore) Load() ([]byte, error) { return bytes.Clone(s.state), nil }

func (s *memoryStore) Save(state []byte) error {
	s.state = bytes.Clone(state)
	return nil
}

func searchSettings(store solver.Store) Settings {
	return Settings{Ridges: []float64{1, 0.05}, Solver: solver.Settings{Method: solver.CDPlusPlus, BlockSize: 32, Checkpoint: store}}
}

func TestSearchResumesFromItsCheckpoint(t *testing.T) {
	points, targets := sample(1, 200, 3)
	s := searchSettings(nil)
	undisturbed, whole := fit(t, points, targets, &s)

	s = searchSettings(&memoryStore{})
	for _, limit := range []int{whole.Trials[0].Iterations / 2, (whole.Trials[0].Iterations + whole.Trials[1].Iterations) / 2} {
		s.Solver.MaxIterations = limit
		if m, _, err := Fit(t.Context(), points, targets, &s); m == nil || !errors.Is(err, solver.ErrIterationLimit) {
			t.Fatalf("limit %d: %v", limit, err)
		}
	}
	s.Solver.MaxIterations = 0
	m, resumed := fit(t, points, targets, &s)
	if resumed.Resumed < whole.Trials[0].Iterations {
		t.Errorf("resumed %d iterations, and the first solve alone takes %d", resumed.Resumed, whole.Trials[0].Iterations)
	}
	checkPredictions(t, m, points, must(undisturbed.Predict(t.Context(), points, 0)), targets)
	if _, again := fit(t, points, targets, &s); again.Iterations != again.Resumed {
		t.Errorf("a finished fit took %d more iterations", again.Iterations-again.Resumed)
	}
}

// The stored checkpoints are of fits that stopped after 12 steps of CD++, when every feature was standardized.
func TestStoredCheckpointsResume(t *testing.T) {
	const n = 64
	points, targets := mat.NewDense(n, 4, nil), mat.NewDense(n, 1, nil)
	for i := range n {
		x, level := float64(i*37%n)/8, float64(i%5/4)
		points.SetRow(i, []float64{x, level, 1 - level, 0.5 + float64(i%2)*0x1p-53})
		targets.Set(i, 0, float64(i*i%7)/4+x+3*level)
	}
	scaled := scaledLike(points, points)
	for i := range n {
		scaled.Set(i, 3, float64(i%2*2))
	}
	for name, ridges := range map[string][]float64{"solve": {0.05}, "search": {1, 0.05}} {
		for _, method := range []solver.Method{solver.CDPlusPlus, solver.Auto} {
			for _, groups := range [][]Group{nil, {{Features: 1}, {Features: 2, Levels: true}, {Features: 1}}} {
				store := &memoryStore{must(os.ReadFile("testdata/version1-" + name + ".checkpoint"))}
				s := Settings{Ridges: ridges, Groups: groups, Solver: solver.Settings{Method: method, BlockSize: 16, Checkpoint: store}}
				m, report := fit(t, points, targets, &s)
				if report.Resumed != 12 || !report.OldScaling {
					t.Errorf("%s, %v, %v: resumed %d steps, and OldScaling is %t", name, method, groups, report.Resumed, report.OldScaling)
				}
				checkPredictions(t, m, points, byCholesky(t, formula(Gaussian, 0.25), m.Ridge(), scaled, targets, scaled), targets)
			}
		}
	}
}

func TestForeignOrDamagedCheckpointIsLeftAlone(t *testing.T) {
	points, targets := sample(2, 50, 2)
	store := &memoryStore{}
	s := searchSettings(store)
	fit(t, points, targets, &s)
	saved := store.state
	for name, c := range map[string]struct {
		change func(*Settings)
		want   string
	}{
		"ridges":     {func(s *Settings) { s.Ridges = []float64{1, 0.06} }, "another fit"},
		"seed":       {func(s *Settings) { s.Solver.Seed = 1 }, "another fit"},
		"weights":    {func(s *Settings) { s.Weights = slices.Repeat([]float64{2}, 50) }, "another fit"},
		"gammas":     {func(s *Settings) { s.Gammas = []float64{1, 2} }, "another fit"},
		"tuning":     {func(s *Settings) { s.Tune = true }, "another fit"},
		"no holdout": {func(s *Settings) { s.Ridges = []float64{1} }, "checkpoint"},
		"flipped":    {func(*Settings) { store.state[len(saved)/2] ^= 1 }, "damaged"},
		"cut":        {func(*Settings) { store.state = store.state[:len(saved)-9] }, "cut short"},
		"newer":      {func(*Settings) { store.state[len("KZFITCK\n")]++ }, "version 2"},
	} {
		store.state, s = bytes.Clone(saved), searchSettings(store)
		c.change(&s)
		before := bytes.Clone(store.state)
		m, _, err := Fit(t.Context(), points, targets, &s)
		if m != nil || !errors.Is(err, solver.ErrCheckpoint) || !strings.Contains(err.Error(), c.want) || !bytes.Equal(store.state, before) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// pipeRanks is one of several goroutines that act as ranks. pipes[from][to] carries their messages.
type pipeRanks struct {
	rank  int
	pipes [][]chan []float64
}

func (r pipeRanks) Rank() int { return r.rank }
func (r pipeRanks) Size() int { return len(r.pipes) }

func (r pipeRanks) Sum(x []float64) error { return errors.Join(r.SumTo(0, x), r.Broadcast(0, x)) }

func (r pipeRanks) SumTo(root int, x []float64) error {
	for other := range r.pipes {
		if r.rank == root && other != root {
			floats.Add(x, <-r.pipes[other][root])
		} else if r.rank == other && other != root {
			r.pipes[other][root] <- slices.Clone(x)
		}
	}
	return nil
}

func (r pipeRanks) Broadcast(root int, x []float64) error {
	for other := range r.pipes {
		if r.rank == root && other != root {
			r.pipes[root][other] <- slices.Clone(x)
		} else if r.rank == other && other != root {
			copy(x, <-r.pipes[root][other])
		}
	}
	return nil
}

// fitOnRanks runs one fit on goroutines that act as ranks, each with the context and settings that setUp gives it.
func fitOnRanks(size int, points, targets *mat.Dense, setUp func(rank int) (context.Context, Settings)) ([]*Model, []*Report, []error) {
	pipes := make([][]chan []float64, size)
	for from := range size {
		for range size {
			pipes[from] = append(pipes[from], make(chan []float64, 1))
		}
	}
	models, reports, errs := make([]*Model, size), make([]*Report, size), make([]error, size)
	var group sync.WaitGroup
	for rank := range size {
		ctx, s := setUp(rank)
		s.Solver.Ranks = pipeRanks{rank, pipes}
		group.Add(1)
		go func() {
			defer group.Done()
			models[rank], reports[rank], errs[rank] = Fit(ctx, points, targets, &s)
		}()
	}
	group.Wait()
	return models, reports, errs
}

func TestRanksAgreeAndOnlyTheFirstKeepsTheCheckpoint(t *testing.T) {
	const size = 3
	points, targets := sample(3, 203, 3)
	s := searchSettings(nil)
	alone, aloneReport := fit(t, points, targets, &s)

	var stores [size]memoryStore
	for run := range 2 {
		models, reports, errs := fitOnRanks(size, points, targets, func(rank int) (context.Context, Settings) {
			return t.Context(), searchSettings(&stores[rank])
		})
		if err := errors.Join(errs...); err != nil {
			t.Fatal(err)
		}
		for rank, report := range reports {
			checkPredictions(t, models[rank], points, must(alone.Predict(t.Context(), points, 0)), targets)
			if got, want := report.Trials[1].RMSE, aloneReport.Trials[1].RMSE; !floats.EqualApprox(got, want, 1e-5) {
				t.Errorf("rank %d: RMSE %v, want %v", rank, got, want)
			}
			if (stores[rank].state != nil) != (rank == 0) || (report.Resumed > 0) != (run > 0) {
				t.Errorf("run %d, rank %d: saved %d bytes and resumed %d iterations", run, rank, len(stores[rank].state), report.Resumed)
			}
		}
	}
}
