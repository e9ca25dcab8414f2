package kernel

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/kernel/internal/dataset"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/gram"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/lazy"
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
	m := &Model{
		ridge: ridge, scaling: s.scaling, points: s.data.Points, kernel: s.kernel, matrix: s.gram, means: s.means,
		weights: mat.DenseCopyOf(res.X.T()), sampleWeights: s.data.Weights, posterior: new(posterior), clusters: new(lazy.Value[*nearby]),
	}
	rhs := make([]float64, s.data.Len())
	for t := range s.means {
		x := m.weights.RawRowView(t)
		signal := signalOf(mat.Col(rhs, t, s.rhs), x)
		if !res.Status.Solved() {
			// An x that is on its way from zero understates it.
			signal = max(signal, signalOf(rhs, rhs))
		}
		m.signal = append(m.signal, signal)
		if s.roots != nil {
			floats.Mul(x, s.roots)
		}
	}
	return m
}

// signalOf returns √(yᵀα/n): the likeliest σ, if y has the covariance σ²A and α = A⁻¹y.
func signalOf(y, alpha []float64) float64 {
	unit := floats.Norm(y, math.Inf(1))
	if unit == 0 {
		return 0
	}
	var sum float64
	for i, v := range y {
		sum += (v / unit) * (alpha[i] / unit)
	}
	if !(sum > 0) {
		return 0
	}
	return min(unit*math.Sqrt(sum/float64(len(y))), math.MaxFloat64)
}
