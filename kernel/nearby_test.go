package kernel

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/kernel/internal/dataset"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/lazy"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/scale"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

func inCube(seed uint64, n, features int, side float64) *mat.Dense {
	random, points := rand.New(rand.NewPCG(seed, 0)), mat.NewDense(n, features, nil)
	points.Apply(func(_, _ int, _ float64) float64 { return side * (random.Float64() - 0.5) }, points)
	return points
}

// modelOn returns a model with γ = 1 and random coefficients, for two targets.
func modelOn(kind Kind, points *mat.Dense) *Model {
	n, features := points.Dims()
	s := newSystem(Kernel{Kind: kind, Gamma: 1}, scale.Identity(features), dataset.Set{Points: points, Targets: inCube(2, n, 2, 1)})
	return s.modelOf(0.01, &solver.Result{X: inCube(3, n, 2, 2), Status: solver.Converged})
}

// unpruned returns a copy of the model that evaluates every training point.
func unpruned(m *Model) *Model {
	whole := *m
	whole.clusters = new(lazy.Value[*nearby])
	must(whole.clusters.Get(context.Background(), func() (*nearby, error) { return nil, nil }))
	return &whole
}

func TestPredictionsLeaveOutOnlyWhatIsNegligible(t *testing.T) {
	const n, count = 2501, 131
	for kind, side := range map[Kind]float64{Gaussian: 60, Laplacian: 300, Matern32: 200, Matern52: 200} {
		points, queries := inCube(1, n, 2, side), inCube(4, count, 2, 1.2*side)
		queries.SetRow(0, []float64{1e300, -1e300})
		m := modelOn(kind, points)
		got := must(m.Predict(t.Context(), queries, 0))
		if must(m.nearby(t.Context())) == nil {
			t.Fatalf("%v: nothing is left out", kind)
		}
		if !floats.Equal(got.RawRowView(0), m.means) {
			t.Errorf("%v: a far row gets %v, and the mean is %v", kind, got.RawRowView(0), m.means)
		}
		k := formula(kind, 1)
		for i := 1; i < count; i++ {
			for target, want := range m.means {
				for j, weight := range m.weights.RawRowView(target) {
					want += weight * k(queries.RawRowView(i), points.RawRowView(j))
				}
				if math.Abs(got.At(i, target)-want) > 1e-14 {
					t.Fatalf("%v: row %d gets %v, want %v", kind, i, got.At(i, target), want)
				}
			}
			if alone := must(m.Predict(t.Context(), queries.Slice(i, i+1, 0, 2), 1)); !floats.Equal(alone.RawRowView(0), got.RawRowView(i)) {
				t.Fatalf("%v: row %d gets %v alone, and %v in a batch", kind, i, alone.RawRowView(0), got.RawRowView(i))
			}
		}
	}
}

func TestWideKernelsEvaluateEveryPoint(t *testing.T) {
	m := modelOn(Matern32, inCube(1, 2000, 3, 10))
	if near := must(m.nearby(t.Context())); near != nil {
		t.Errorf("clusters are searched within %g, which holds them all", near.reach)
	}
}

func TestPredictionRecoversFromACancellation(t *testing.T) {
	m, queries := modelOn(Gaussian, inCube(1, 2000, 2, 100)), inCube(4, 70, 2, 100)
	canceled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := m.Predict(canceled, queries, 0); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	got, want := must(m.Predict(t.Context(), queries, 0)), must(unpruned(m).Predict(t.Context(), queries, 0))
	if must(m.nearby(t.Context())) == nil || !mat.EqualApprox(got, want, 1e-14) {
		t.Error("the predictions after a cancellation are wrong, or leave nothing out")
	}
}

// BenchmarkPredictFarApart predicts a batch of 4,096 rows from 200,000 points in a cube of side 100.
func BenchmarkPredictFarApart(b *testing.B) {
	points, queries := inCube(1, 200_000, 3, 100), inCube(4, 4096, 3, 100)
	for _, kind := range []Kind{Gaussian, Matern32} {
		m := modelOn(kind, points)
		run := func(name string, m *Model) {
			b.Run(kind.String()+"/"+name, func(b *testing.B) {
				must(m.nearby(b.Context()))
				for b.Loop() {
					must(m.Predict(b.Context(), queries, 0))
				}
			})
		}
		run("all", unpruned(m))
		run("nearby", m)
	}
}
