package tune

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/blas"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/vecmath"
)

const (
	// jitter is added to the diagonal, so that rounding cannot make a block indefinite whatever φ is given.
	jitter = 1e-11
	// panel is the width at which triangles are cut, to skip their zeros.
	panel = 32
)

// block is one worker's room for the algebra on a few rows, whose covariance is σ²A with A = K + φ·diag(noise).
type block struct {
	blas blas.Backend
	data *data
	rows []int
	// stride is that of the square matrices. It is no power of two, which would crowd the cache.
	stride int
	// z holds the points over their lengths, from an origin among them.
	z      []float64
	packed *vecmath.Points
	order  []int
	// factor holds L with A = L·Lᵀ, and solved a row L⁻¹y for each target.
	factor, solved []float64
	upper, slope   []float64
}

func newBlock(backend blas.Backend, d *data, most int) *block {
	features, stride := len(d.group), most/8*8+8
	return &block{
		blas: backend, data: d, stride: stride, order: count(most),
		z: make([]float64, most*features), packed: vecmath.NewPoints(most, features),
		factor: make([]float64, most*stride), solved: make([]float64, most*d.targets.RawMatrix().Cols),
	}
}

// factorize computes L and L⁻¹y for the rows, and reports whether A is positive definite.
func (b *block) factorize(rows []int, m Model) bool {
	b.rows = rows
	n, features, targets := len(rows), len(b.data.group), b.data.targets.RawMatrix().Cols
	origin := make([]float64, features)
	b.data.scale(origin, rows[0], m.Lengths)
	for i, row := range rows {
		point := b.z[i*features:][:features]
		b.data.scale(point, row, m.Lengths)
		floats.Sub(point, origin)
		b.packed.Set(i, point)
	}
	b.fillLower(b.factor, m.Family.Value)
	for i, row := range rows {
		b.factor[i*b.stride+i] += m.Ridge*b.data.noise[row] + jitter
		for t, y := range b.data.targets.RawRowView(row) {
			b.solved[t*n+i] = y
		}
	}
	if !b.blas.Potrf(n, b.factor, b.stride) {
		return false
	}
	b.blas.Trsm(false, false, targets, n, b.factor, b.stride, b.solved, n)
	return true
}

func (b *block) fillLower(dst []float64, profile vecmath.Profile) {
	for from := 0; from < len(b.rows); from += panel {
		to := min(from+panel, len(b.rows))
		profile.Fill(dst[from*b.stride:], b.stride, b.packed, b.order[from:to], b.packed, 0, to)
	}
}

// terms returns log det A, and yᵀA⁻¹y summed over the targets.
func (b *block) terms() (logDet, quadratic float64) {
	for i := range b.rows {
		logDet += 2 * math.Log(b.factor[i*b.stride+i])
	}
	solved := b.solved[:len(b.rows)*b.data.targets.RawMatrix().Cols]
	return logDet, floats.Dot(solved, solved)
}

// invertLast returns the last n rows and columns of L⁻ᵀ, with the stride of the block.
func (b *block) invertLast(n int) []float64 {
	if len(b.upper) < n*b.stride {
		b.upper = make([]float64, n*b.stride)
	}
	upper, corner := b.upper[:n*b.stride], b.factor[(len(b.rows)-n)*(b.stride+1):]
	clear(upper)
	for i := range n {
		upper[i*b.stride+i] = 1
	}
	for from := 0; from < n; from += panel {
		diagonal := from * (b.stride + 1)
		b.blas.Trsm(false, false, min(panel, n-from), n-from, corner[diagonal:], b.stride, upper[diagonal:], b.stride)
	}
	return upper
}

// addGradients adds the derivatives of the two terms by the logarithm of each length, and last by that of φ:
//
//	∂ log det A = tr(A⁻¹·∂A),   ∂ yᵀA⁻¹y = −tr(α·αᵀ·∂A) for α = A⁻¹y.
//
// It overwrites L.
func (b *block) addGradients(logDet, quadratic []float64, m Model) {
	n, targets := len(b.rows), b.data.targets.RawMatrix().Cols
	alpha, upper := b.solved, b.invertLast(n)
	b.blas.Trsm(false, true, targets, n, b.factor, b.stride, alpha, n)

	inverse := b.factor[:n*b.stride]
	clear(inverse)
	for from := 0; from < n; from += panel {
		to := min(from+panel, n)
		b.blas.Syrk(to, to-from, 1, upper[from:], b.stride, inverse, b.stride)
	}
	outer := upper
	b.blas.Gemm(true, false, n, n, targets, -1, alpha, n, alpha, n, 0, outer, b.stride)

	if len(b.slope) < n*b.stride {
		b.slope = make([]float64, n*b.stride)
	}
	b.fillLower(b.slope, m.Family.Slope)
	b.addTraces(logDet, inverse, m)
	b.addTraces(quadratic, outer, m)
}

// addTraces adds tr(W·∂A) to each derivative, from the lower triangle of a symmetric W, which it overwrites.
func (b *block) addTraces(gradient, w []float64, m Model) {
	n := len(b.rows)
	for i, row := range b.rows {
		entries := w[i*b.stride:][:n]
		gradient[len(gradient)-1] += entries[i] * m.Ridge * b.data.noise[row]
		for k, slope := range b.slope[i*b.stride:][:i] {
			entries[k] *= slope
		}
		clear(entries[i:])
	}
	var sums []float64
	if m.Family.Value.Distance == vecmath.Manhattan {
		sums = b.absoluteDifferences(w)
	} else {
		sums = b.squaredDifferences(w)
	}
	for j, sum := range sums {
		gradient[b.data.group[j]] += 2 * m.Family.SlopeAtZero * sum
	}
}

// squaredDifferences returns Σ wᵢₖ·(zᵢ−zₖ)² for each feature, as Σ wᵢₖ·(zᵢ² + zₖ²) − 2·zᵀ·w·z, for a strictly lower w.
func (b *block) squaredDifferences(w []float64) []float64 {
	n, features := len(b.rows), len(b.data.group)
	totals, product := make([]float64, n), make([]float64, panel*features)
	for i := range n {
		entries := w[i*b.stride:][:i]
		totals[i] += floats.Sum(entries)
		floats.Add(totals[:i], entries)
	}
	sums := make([]float64, features)
	for from := 0; from < n; from += panel {
		to := min(from+panel, n)
		b.blas.Gemm(false, false, to-from, features, to, 1, w[from*b.stride:], b.stride, b.z, features, 0, product, features)
		for i := from; i < to; i++ {
			for j, z := range b.z[i*features:][:features] {
				sums[j] += z * (totals[i]*z - 2*product[(i-from)*features+j])
			}
		}
	}
	return sums
}

// absoluteDifferences returns Σ wᵢₖ·|zᵢ−zₖ| for each feature, for a strictly lower w.
func (b *block) absoluteDifferences(w []float64) []float64 {
	n, features := len(b.rows), len(b.data.group)
	sums, column, gaps := make([]float64, features), make([]float64, n), make([]float64, n)
	for j := range features {
		for i := range n {
			z := b.z[i*features+j]
			column[i] = z
			gaps := gaps[:i]
			for k, other := range column[:i] {
				gaps[k] = math.Abs(z - other)
			}
			sums[j] += floats.Dot(w[i*b.stride:][:i], gaps)
		}
	}
	return sums
}

// leaveOneOut calls set with each of the last n rows, each target, and the error
// of predicting it from all the other rows of the block: (A⁻¹y)ᵢ / (A⁻¹)ᵢᵢ.
func (b *block) leaveOneOut(n int, set func(i, target int, miss float64)) {
	upper, all := b.invertLast(n), len(b.rows)
	for i := range n {
		row := upper[i*b.stride:][:n]
		for t := range b.data.targets.RawMatrix().Cols {
			set(i, t, floats.Dot(row, b.solved[(t+1)*all-n:][:n])/floats.Dot(row, row))
		}
	}
}
