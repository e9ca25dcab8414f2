package kernel

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/kernel/internal/dataset"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/expansion"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/gram"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/posterior"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/scale"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

// system is (K+φI)α = y−ȳ. With weights w it is (S·K·S+φI)β = S·(y−ȳ), for S = diag(√w) and α = S·β.
type system struct {
	data    dataset.Set
	scaling scale.Scaling
	kernel  Kernel
	gram    *gram.Matrix
	means   []float64
	// roots is the diagonal of S, or nil without weights.
	roots []float64
	rhs   *mat.Dense
}

func newSystem(k Kernel, scaling scale.Scaling, data dataset.Set) system {
	s := system{data: data, scaling: scaling, kernel: k, gram: gram.New(k.formula(), data.Points), means: data.Means(), rhs: mat.DenseCopyOf(data.Targets)}
	for i := range data.Len() {
		floats.Sub(s.rhs.RawRowView(i), s.means)
	}
	for i, w := range data.Weights {
		s.roots = append(s.roots, math.Sqrt(w))
		floats.Scale(s.roots[i], s.rhs.RawRowView(i))
	}
	return s
}

// matrix returns what the solver gets, which is without φ.
func (s system) matrix() solver.OnDemand { return s.gram.Weighted(s.roots) }

func (s system) modelOf(ridge float64, res *solver.Result) *Model {
	alpha := mat.DenseCopyOf(res.X.T())
	signal, rhs := make([]float64, len(s.means)), make([]float64, s.data.Len())
	for t := range signal {
		x := alpha.RawRowView(t)
		signal[t] = posterior.SignalOf(mat.Col(rhs, t, s.rhs), x)
		if !res.Status.Solved() {
			// An x that is on its way from zero understates it.
			signal[t] = max(signal[t], posterior.SignalOf(rhs, rhs))
		}
		if s.roots != nil {
			floats.Mul(x, s.roots)
		}
	}
	sum := &expansion.Sum{Points: s.data.Points, Gram: s.gram, Coefficients: alpha}
	return &Model{
		kernel: s.kernel, scaling: s.scaling, means: s.means, sum: sum,
		posterior: &posterior.Posterior{Sum: sum, Ridge: ridge, SampleWeights: s.data.Weights, Signal: signal},
	}
}
