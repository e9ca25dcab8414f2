package kernel

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/kernel/internal/dataset"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/gram"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/jobs"
)

// Deviations returns the standard deviation of a new observation at each row of points, with one column for each
// target. It reads the model as a Gaussian process whose targets have the covariance σ²(K+φI), with the likeliest σ:
//
//	σ·√(k(u,u) + φ − kᵀ(K+φI)⁻¹k)
//
// That is exact for a model of up to 10,240 points. A larger one uses those of its points that tell most about each
// row, which can only overstate the deviation. With weights, the new observation has their mean.
//
// The arguments are as in Predict, and a row's result does not depend on the other rows.
// The first call may take seconds to prepare up to 430 MB, which the model keeps.
func (m *Model) Deviations(ctx context.Context, points mat.Matrix, threads int) (*mat.Dense, error) {
	return m.deviations(ctx, points, threads, mostAnchors)
}

func (m *Model) deviations(ctx context.Context, points mat.Matrix, threads, anchors int) (*mat.Dense, error) {
	rows, point, err := m.standardizer(points)
	if err != nil {
		return nil, err
	}
	signal, err := m.posterior.signal.Get(ctx, func() ([]float64, error) { return m.findSignal(ctx, threads) })
	if err != nil {
		return nil, err
	}
	p := newProcess(ctx, m, threads, anchors)
	p.blas.Hold()
	defer p.blas.Release()
	variances, err := p.variances(rows, point)
	if err != nil {
		return nil, err
	}
	deviations := mat.NewDense(rows, len(signal), nil)
	for i, variance := range variances {
		floats.ScaleTo(deviations.RawRowView(i), math.Sqrt(variance), signal)
	}
	return deviations, nil
}

// findSignal returns σ of each target. A file may lack it, and the targets too: they are y−ȳ = (K+φI)α, at the cost of one pass.
func (m *Model) findSignal(ctx context.Context, threads int) ([]float64, error) {
	if m.signal != nil {
		return m.signal, nil
	}
	centred := *m
	centred.means = make([]float64, len(m.means))
	fitted, err := centred.predict(ctx, threads, m.matrix.Len(), func(dst []float64, i int) { copy(dst, m.points.RawRowView(i)) })
	if err != nil {
		return nil, err
	}
	signal := make([]float64, len(m.means))
	for t := range signal {
		y, alpha := mat.Col(nil, t, fitted), m.weights.RawRowView(t)
		for i := range y {
			y[i] += m.noiseOf(i) * alpha[i]
		}
		signal[t] = signalOf(y, alpha)
	}
	return signal, nil
}

// noiseOf returns the variance of the noise at a training point, over σ².
func (m *Model) noiseOf(i int) float64 {
	if m.sampleWeights == nil {
		return m.ridge
	}
	return min(m.ridge/m.sampleWeights[i], dataset.MaxWeight)
}

// farValue is the kernel value below which a training point says next to nothing about a new one.
const farValue = 1e-3

// Far reports, for each row of points, whether it lies so far from every training point that its prediction is
// about the mean: whether all its kernel values are below a thousandth. The arguments are as in Predict.
func (m *Model) Far(ctx context.Context, points mat.Matrix, threads int) ([]bool, error) {
	count, point, err := m.standardizer(points)
	if err != nil {
		return nil, err
	}
	far := slices.Repeat([]bool{true}, count)
	chunks := (m.matrix.Len() + gram.BandColumns - 1) / gram.BandColumns
	err = jobs.Run(ctx, threads, (count+gram.BandRows-1)/gram.BandRows, func() func(int) {
		band := m.matrix.NewBand()
		return func(job int) {
			first := job * gram.BandRows
			pending := dataset.FirstRows(min(gram.BandRows, count-first))
			band.Load(len(pending), func(dst []float64, i int) { point(dst, first+i) })
			// Most rows meet a near point at once. Striding through the points keeps that so if they are sorted.
			for step := 0; step < chunks && len(pending) > 0 && ctx.Err() == nil; step++ {
				from := int(uint64(step)*farStride%uint64(chunks)) * gram.BandColumns
				to := min(from+gram.BandColumns, m.matrix.Len())
				band.Fill(pending[len(pending)-1]+1, from, to)
				pending = slices.DeleteFunc(pending, func(i int) bool {
					far[first+i] = floats.Norm(band.Values(i), math.Inf(1)) < farValue
					return !far[first+i]
				})
			}
		}
	})
	if err != nil {
		return nil, err
	}
	return far, nil
}

// farStride is a prime above any number of chunks, so its multiples meet every one.
const farStride uint64 = 2654435761
