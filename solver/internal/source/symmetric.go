package source

import (
	"slices"

	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/internal/simd"
)

// Multiplier gives products with a matrix, or with an approximation of it.
type Multiplier interface {
	// NewProduct returns a Product for one solve.
	NewProduct(pool *parallel.Pool) Product
}

// Symmetric is a symmetric matrix whose products read half of its entries.
type Symmetric struct {
	half half
	// sorted is set for a built-in kernel, whose half is in the order of its tree.
	sorted *sortedKernel
}

// NewProduct returns a Product for one solve.
func (s *Symmetric) NewProduct(pool *parallel.Pool) Product {
	if s.sorted != nil {
		return s.sorted.newProduct(pool, s.half)
	}
	return s.half.newProduct(pool)
}

// Keeping returns a matrix whose products take as many entries from memory as fit in budget bytes, and
// the fraction that they are. scale brings the entries near 1, for keeping them in float32.
func (s *Symmetric) Keeping(pool *parallel.Pool, budget int64, single bool, scale float64) (*Symmetric, float64) {
	kept := *s
	if !single {
		scale = 0
	} else if s.sorted != nil {
		scale = 1 // the weights are applied apart
	}
	return &kept, kept.half.keep(pool, budget, scale)
}

// localRows returns this rank's rows of a stored matrix, and the number of the first. It returns nil for other storages.
func localRows(a Matrix) (rows *Dense, first int) {
	if slab, ok := a.(Slab); ok {
		a, first = slab.Part, slab.First
	}
	rows, _ = a.(*Dense)
	return rows, first
}

// AsSymmetric returns the symmetric matrix that half of the entries of a make, or nil if a is stored in a way that gains nothing.
func AsSymmetric(a Matrix, rank, ranks int) *Symmetric {
	switch a := a.(type) {
	case *Tiled:
		return &Symmetric{half: a.half()}
	case transposed:
		return AsSymmetric(a.of, rank, ranks)
	}
	d, first := localRows(a)
	if d == nil {
		return nil
	}
	n := d.cols
	// Of the block between two ranks, the earlier one reads the first half of its rows, and the later one the mirror image of the rest.
	split := func(rank int) (lo, middle, hi int) {
		lo, hi = parallel.Share(n, ranks, rank)
		return lo, lo + parallel.Pieces(hi-lo, tileRows)/2*tileRows, hi
	}
	_, middle, last := split(rank)
	return &Symmetric{half: half{
		order: n, strips: parallel.Pieces(d.rows, tileRows),
		strip: func(i int, columns []span) (span, []span) {
			rows := span{Lo: first + i*tileRows, Hi: min(last, first+(i+1)*tileRows)}
			for earlier := range rank {
				_, from, to := split(earlier)
				columns = append(columns, span{Lo: from, Hi: to})
			}
			if rows.Lo < middle {
				return rows, append(columns, span{Lo: rows.Lo, Hi: n})
			}
			return rows, append(columns, span{Lo: rows.Lo, Hi: last})
		},
		stored: func(rows, columns span) simd.Block[float64] {
			return blockOf(d.data[(rows.Lo-first)*d.stride+columns.Lo:], d.stride, rows, columns)
		},
	}}
}

// BothProducts reads this rank's rows of a stored square matrix once, and adds their shares of A·x and of
// Aᵀ·x to the two halves of y. It reports whether the storage allows that.
func BothProducts(pool *parallel.Pool, a Matrix, y, x []float64) bool {
	d, first := localRows(a)
	if d == nil {
		return false
	}
	// They are one product of [0 A; Aᵀ 0] with x over x.
	n, strips := d.cols, parallel.Pieces(d.rows, tileRows)
	h := half{
		order: 2 * n, strips: strips,
		strip: func(i int, columns []span) (span, []span) {
			lo := i * tileRows
			return span{Lo: first + lo, Hi: first + min(d.rows, lo+tileRows)}, append(columns, span{Lo: n, Hi: 2 * n})
		},
		stored: func(rows, columns span) simd.Block[float64] {
			return blockOf(d.data[(rows.Lo-first)*d.stride:], d.stride, rows, columns)
		},
	}
	h.newProduct(pool).Add(false, y, 2*n, slices.Concat(x, x), 2*n, 1)
	return true
}
