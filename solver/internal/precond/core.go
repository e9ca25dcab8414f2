package precond

import (
	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/internal/simd"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/run"
)

const (
	// gramRows is the number of rows of W whose products are added at a time, and gramBand the rows of the result in a task.
	gramRows, gramBand = 1024, 256
	// gramStride keeps the columns out of each other's cache sets.
	gramStride = gramRows + 16
)

// factorCore returns the factor of I + WᵀW, for W = diag(scale)·w over all ranks. scale may be nil.
// Products with a column of the head are summed in float64, and the rest in float32.
func factorCore(call *run.Call, w columns, scale []float64) (*dense.Cholesky, error) {
	workers := call.Pool()
	head, tail := w.widths()
	core := dense.NewCholesky(workers, head+tail, false)
	headGram, cross, tailGram := make([]float64, head*head), make([]float64, tail*head), dense.Touched[float32](workers, tail*tail)
	headRows, tailRows, wide := make([]float64, head*gramStride), dense.Touched[float32](workers, tail*gramStride), workers.NewScratch()
	for lo := 0; lo < w.rows && !workers.Stopped(); lo += gramRows {
		rows := min(gramRows, w.rows-lo)
		transposeRows(workers, headRows, w.head, lo, rows, scale)
		transposeRows(workers, tailRows, w.tail, lo, rows, scale)
		addGram(workers, workers.BLAS, headGram, head, 1, headRows, gramStride, rows, gramBand)
		addGram(workers, workers.BLAS.Single(), tailGram, tail, 1, tailRows, gramStride, rows, gramBand)
		const crossBand = gramBand / 2
		workers.Run(parallel.Pieces(tail, crossBand)*min(1, head), func(worker, band int) {
			first := band * crossBand
			count := min(crossBand, tail-first)
			widened := wide.Get(worker, crossBand*gramStride)
			simd.Widen(widened, tailRows[first*gramStride:][:count*gramStride])
			workers.BLAS.Gemm(false, true, count, head, rows, 1, widened, gramStride, headRows, gramStride, 1, cross[first*head:], head)
		})
	}
	if err := call.Poll(); err != nil {
		return nil, err
	}
	for r := range head {
		copy(core.Row(r), headGram[r*head:][:r+1])
	}
	for r := range tail {
		row := core.Row(head + r)
		simd.Widen(row[copy(row, cross[r*head:][:head]):], tailGram[r*tail:][:r+1])
	}
	for p := 0; call.Ranks() > 1 && p < core.Panels(); p++ {
		if err := call.SumInPieces(core.Words(p)); err != nil {
			return nil, err
		}
	}
	core.Regularize(1, 0)
	positive, k := core.Decompose(workers), float64(head+tail)
	call.CountFactors(1)
	call.Spend(0, k*k*k/3)
	if err := call.Poll(); err != nil || positive {
		return core, err
	}
	return nil, fault.TooCoarse
}

// transposeRows writes rows of the panels, each times its scale, as columns.
func transposeRows[T float32 | float64](workers *parallel.Pool, dst []T, panels []panel[T], lo, rows int, scale []float64) {
	const side = 16
	workers.Run(parallel.Pieces(rows, 4*side)*min(1, len(panels)), func(_, piece int) {
		for first := piece * 4 * side; first < min(rows, (piece+1)*4*side); first += side {
			count, out := min(side, rows-first), dst[first:]
			var weights [side]T
			for r := range count {
				weights[r] = 1
				if scale != nil {
					weights[r] = T(scale[lo+first+r])
				}
			}
			for _, p := range panels {
				in := p.data[(lo+first)*p.width:][:count*p.width]
				for c := range p.width {
					column := out[c*gramStride:][:count]
					for r := range column {
						column[r] = in[r*p.width+c] * weights[r]
					}
				}
				out = out[min(len(out), p.width*gramStride):]
			}
		}
	})
}
