package source

import (
	"math"
	"sync/atomic"

	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/internal/simd"
)

// triangle is a symmetric matrix of which the upper triangle is stored. Rows from folded on have
// been moved into the unused lower triangle of the rows before them.
type triangle struct {
	order, stride, folded int
	data                  []float64
}

func newTriangle(order, stride int, data []float64, folded int) *Tiled {
	t := NewTiled(&triangle{order, stride, folded, data}, nil, order, 0, 1)
	t.bytes = 8 * int64(order) * int64(order)
	return t
}

// fromDiagonal returns row i from its diagonal entry on.
func (t *triangle) fromDiagonal(i int) []float64 {
	if i >= t.folded {
		return t.data[(t.order-i)*t.stride:][:t.order-i]
	}
	return t.data[i*t.stride:][i:t.order]
}

func (t *triangle) At(i, j int) float64 { return t.fromDiagonal(min(i, j))[max(i, j)-min(i, j)] }

// Fill takes consecutive rows only, which is all that Tiled asks of a stored matrix.
func (t *triangle) Fill(dst []float64, stride int, rows []int, from, to int) {
	const side = 32
	for done := 0; done < len(rows); done += side {
		lo, count, out := rows[done], min(side, len(rows)-done), dst[done*stride:]
		var block [side * side]float64
		for j, left := from, min(lo, to); j < left; j += side {
			width := min(side, left-j)
			for c := range width {
				copy(block[c*side:][:count], t.fromDiagonal(j + c)[lo-j-c:])
			}
			simd.Transpose(out[j-from:], stride, block[:], side, width, count)
		}
		for i := lo; i < lo+count; i++ {
			row := out[(i-lo)*stride:][:to-from]
			for j := max(from, lo); j < min(i, to); j++ {
				row[j-from] = t.At(j, i)
			}
			if first := max(i, from); first < to {
				copy(row[first-from:], t.fromDiagonal(i)[first-i:])
			}
		}
	}
}

// foldable returns the storage of a square matrix whose memory has no gaps, or nil.
func foldable(a Matrix) []float64 {
	switch a := a.(type) {
	case *Dense:
		if a.rows == a.cols && a.stride == a.cols {
			return a.data
		}
	case *Tiled:
		if t, ok := a.Filler.(*triangle); ok && t.stride == t.order && t.folded == t.order {
			return t.data
		}
	}
	return nil
}

// CanFold reports whether a is stored in a way that Fold can take.
func CanFold(a Matrix) bool { return foldable(a) != nil }

// SpareBytes returns the memory that Fold would free in a, or 0 if one triangle of a does not
// determine its residuals to rounding.
func SpareBytes(pool *parallel.Pool, a Matrix) int64 {
	if d, full := a.(*Dense); foldable(a) == nil || full && !d.mirrored(pool) {
		return 0
	}
	n, _ := a.Dims()
	return 8 * int64(n) * int64(n-n/2-1)
}

// Fold packs the upper triangle of a, for which SpareBytes is positive, into the first half of its
// memory. It returns a reader of the same matrix and the other half.
func Fold(a Matrix) (folded Matrix, spare []float64) {
	n, _ := a.Dims()
	data, half := foldable(a), n/2+1
	for i := half; i < n; i++ {
		copy(data[(n-i)*n:], data[i*n:][i:n])
	}
	return newTriangle(n, n, data, half), data[half*n : n*n]
}

func (d *Dense) mirrored(pool *parallel.Pool) bool {
	const side = 64
	var differs atomic.Bool
	scratch := pool.NewScratch()
	pool.Run(parallel.Pieces(d.rows, side), func(worker, strip int) {
		lo, mirror := strip*side, scratch.Get(worker, side*side)
		count := min(side, d.rows-lo)
		for from := lo; from < d.cols && !differs.Load(); from += side {
			width := min(side, d.cols-from)
			simd.Transpose(mirror, side, d.data[from*d.stride+lo:], d.stride, width, count)
			for i := range count {
				for j, v := range d.data[(lo+i)*d.stride+from:][:width] {
					if other := mirror[i*side+j]; v != other && math.Abs(v-other) > 0x1p-51*math.Abs(v) {
						differs.Store(true)
					}
				}
			}
		}
	})
	return !differs.Load() && !pool.Stopped()
}
