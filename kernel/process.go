package kernel

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/blas"
	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/dataset"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/gram"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/jobs"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/lazy"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/nearest"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/panels"
)

const (
	// A row of a large model starts with fewestNeighbours, and doubles them up to mostNeighbours until it settles.
	// More would cost several times what the anchors do, and gain less.
	fewestNeighbours, mostNeighbours = 256, 512
	// A variance has settled if the farther half of the neighbours took off less than settledGain of it,
	// or if it is within settledExcess of the noise, below which no data can bring it.
	settledGain, settledExcess = 0.01, 0.05
)

// posterior is what a model keeps between calls to Deviations.
type posterior struct {
	signal  lazy.Value[[]float64]
	anchors lazy.Value[*anchors]
}

// process is a model read as a Gaussian process with σ = 1, for one call to Deviations.
// Given any subset of the training points, its variance is at least that given them all.
type process struct {
	ctx     context.Context
	model   *Model
	threads int
	blas    blas.Backend
	// noise is the variance of the noise of a new observation.
	noise float64
	// anchorCount is the size of the one subset that serves every row.
	anchorCount int
}

func newProcess(ctx context.Context, m *Model, threads, anchorCount int) *process {
	p := &process{ctx: ctx, model: m, threads: threads, blas: jobs.FastestBLAS(), noise: m.ridge, anchorCount: min(anchorCount, m.matrix.Len())}
	if m.sampleWeights != nil {
		p.noise /= floats.Sum(m.sampleWeights) / float64(m.matrix.Len())
	}
	for p.anchorCount > mostNeighbours && panels.Bytes(p.anchorCount) > machine.Memory()/2 {
		p.anchorCount /= 2
	}
	return p
}

// variances returns the variance of a new observation at count points. point sets dst to one of them, standardized.
func (p *process) variances(count int, point func(dst []float64, i int)) ([]float64, error) {
	variances, open := make([]float64, count), dataset.FirstRows(count)
	floats.AddConst(math.Inf(1), variances)
	if p.anchorCount < p.model.matrix.Len() {
		var err error
		open, err = p.byNeighbours(variances, point)
		if err != nil || len(open) == 0 {
			return variances, err
		}
	}
	a, err := p.model.posterior.anchors.Get(p.ctx, p.chooseAnchors)
	if err != nil {
		return nil, err
	}
	given, err := p.byAnchors(a, len(open), func(dst []float64, i int) { point(dst, open[i]) })
	if err != nil {
		return nil, err
	}
	for i, row := range open {
		variances[row] = min(variances[row], given[i]+p.noise)
	}
	return variances, nil
}

// byNeighbours sets each variance from the training points nearest to its row, and returns the rows that did not settle.
func (p *process) byNeighbours(variances []float64, point func(dst []float64, i int)) (open []int, err error) {
	m, settled := p.model, make([]bool, len(variances))
	err = jobs.Run(p.ctx, p.threads, (len(variances)+gram.BandRows-1)/gram.BandRows, func() func(int) {
		band, room := m.matrix.NewBand(), new([]float64)
		var sets [gram.BandRows]*nearest.Set
		for i := range sets {
			sets[i] = nearest.New(mostNeighbours)
		}
		return func(job int) {
			first := job * gram.BandRows
			rows := min(gram.BandRows, len(variances)-first)
			band.Load(rows, func(dst []float64, i int) { point(dst, first+i) })
			for from := 0; from < m.matrix.Len() && p.ctx.Err() == nil; from += gram.BandColumns {
				to := min(from+gram.BandColumns, m.matrix.Len())
				band.Fill(rows, from, to)
				for i := range rows {
					sets[i].Offer(from, band.Values(i))
				}
			}
			for i := 0; i < rows && p.ctx.Err() == nil; i++ {
				near, values := sets[i].Take()
				variances[first+i], settled[first+i] = p.settle(p.model.matrix.Kernel().Diagonal(band.Point(i)), near, values, room)
			}
		}
	})
	for row, done := range settled {
		if !done {
			open = append(open, row)
		}
	}
	return open, err
}

// settle returns the variance at a point, given as many of its neighbours as it takes, and whether they were enough.
// values are its kernel values against them, and room is scratch space.
func (p *process) settle(prior float64, near []int, values []float64, room *[]float64) (variance float64, settled bool) {
	variance = max(prior, 0) + p.noise
	for size := fewestNeighbours; !settled && size/2 < len(near); size *= 2 {
		n := min(size, len(near))
		stride := n + 8 // A power of two would crowd the cache.
		if len(*room) < (n+1)*stride {
			*room = make([]float64, (n+1)*stride)
		}
		factor, solved := (*room)[:n*stride], (*room)[n*stride:][:n]
		sub := p.subset(near[:n])
		for jitter := range jitters {
			sub.fill(factor, stride, 0, n, jitter)
			if p.blas.Potrf(n, factor, stride) {
				// Each entry of L⁻¹k is what one more neighbour explains.
				copy(solved, values)
				p.blas.Trsm(false, false, 1, n, factor, stride, solved, n)
				variance = min(variance, max(prior-floats.Dot(solved, solved), 0)+p.noise)
				settled = floats.Dot(solved[n/2:], solved[n/2:]) <= settledGain*variance || variance <= (1+settledExcess)*p.noise
				break
			}
		}
	}
	return variance, settled
}

// jitters yields the least noise, as a share of the diagonal, with which to try each time to factor
// a matrix. The first is at the level of rounding. More noise can only raise a variance.
func jitters(yield func(float64) bool) {
	for jitter := 1e-14; jitter < 1 && yield(jitter); jitter *= 100 {
	}
}

// subset is the covariance of some of the training points.
type subset struct {
	gram  *gram.Matrix
	noise []float64
}

func (p *process) subset(rows []int) subset {
	m := p.model
	s := subset{gram.New(m.matrix.Kernel(), dataset.PickRows(m.points, rows)), make([]float64, len(rows))}
	for i, row := range rows {
		s.noise[i] = m.noiseOf(row)
	}
	return s
}

// fill sets the rows from to to−1 of the lower triangle.
func (s subset) fill(dst []float64, stride, from, to int, jitter float64) {
	var rows [gram.BandRows]int
	for first := from; first < to; first += gram.BandRows {
		count := min(gram.BandRows, to-first)
		for i := range count {
			rows[i] = first + i
		}
		s.gram.Fill(dst[(first-from)*stride:], stride, rows[:count], 0, first+count)
	}
	for i := from; i < to; i++ {
		diagonal := &dst[(i-from)*stride+i]
		*diagonal += max(s.noise[i], jitter**diagonal, math.SmallestNonzeroFloat64)
	}
}
