package working

import (
	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
)

// EachRow computes the rows of a symmetric, transformed matrix on one rank, a group at a time, without
// storing the whole. It calls visit from several goroutines, and returns the operations spent.
func EachRow(pool *parallel.Pool, r Recipe, visit func(i int, row []float64)) float64 {
	const stripCols = 128
	b, q := newBuilder(pool, r), r.Basis.parts[0]
	groups := q.Groups()
	members := q.Padded() / groups
	group := make([]float64, members*b.matrix.stride)
	b.matrix.double = make([][]float64, q.Padded())
	for p := range b.matrix.double {
		b.matrix.double[p] = group[p/groups*b.matrix.stride:][:b.matrix.cols]
	}
	for g := range groups {
		pool.Run(members, func(worker, member int) {
			if p := member*groups + g; b.factor[p] == 0 {
				b.storePad(worker, p)
			} else {
				i := int(b.index[p])
				row, _ := b.recipe.A.Rows(i, i+1, b.rows, worker)
				b.storeSymmetric(worker, i, row)
			}
		})
		pool.Run(parallel.Pieces(b.matrix.cols, stripCols), func(worker, strip int) {
			b.mixStrip(worker, q, nil, every(b.matrix.double, g, groups), strip*stripCols, min(stripCols, b.matrix.cols-strip*stripCols))
		})
		pool.Run(members, func(_, member int) { visit(member*groups+g, b.matrix.double[member*groups+g]) })
	}
	return float64(b.matrix.cols) * float64(b.matrix.cols) * (1 + 2*q.MixFlops())
}
