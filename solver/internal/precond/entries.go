// Package precond builds the preconditioners of CG.
//
// The main one approximates a semidefinite matrix as F·Fᵀ + (GᵀG)⁻¹. F is a randomly pivoted partial
// Cholesky factor (Chen, Epperly, Tropp and Webber), which takes what is smooth. G is a sparse inverse
// Cholesky factor of the rest (Vecchia; Kaminetz and Webber), which takes what is local. Either may be empty.
// A [Survey] shows what each would buy, before [Build] pays for it.
package precond

import (
	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/internal/radial"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/run"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/source"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/system"
)

// entries reads B = U·Â·U, without the shift. U brings an uneven diagonal to 1, and is otherwise the identity.
type entries struct {
	call   *run.Call
	reader source.Matrix
	n      int
	scale  float64
	// units is the diagonal of U, or nil.
	units []float64
	// shift is that of Â, and so adds shift·U² to B.
	shift    float64
	diagonal []float64
	// inSlabs is true if a rank can read only its own rows.
	inSlabs bool
	// kernel and tree are nil unless there are points.
	kernel *radial.Matrix
	tree   *radial.Tree

	// These are used again by every batch of pivots, since fresh memory costs more than the arithmetic on it.
	block, known, triangle, inverse []float64
	known32, inverse32              []float32
	tiles                           parallel.Scratch
	tiles32                         [][]float32
}

func newEntries(matrix *system.Operator) *entries {
	s, f := matrix.System(), matrix.Facts()
	e := &entries{call: matrix.Call(), reader: s.Reader(), n: f.N, scale: f.Scale, shift: f.Shift, diagonal: s.Diagonal()}
	e.inSlabs = e.call.Ranks() > 1 && f.Storage != system.OnDemand
	e.tiles, e.tiles32 = e.call.Pool().NewScratch(), make([][]float32, e.call.Pool().Size())
	e.kernel, e.tree = s.Symmetric().Radial()
	if f.DiagonalSpread > system.LevelSpread {
		e.units = s.JacobiWeights()
		e.diagonal = floats.MulTo(make([]float64, f.N), e.diagonal, e.units)
		floats.Mul(e.diagonal, e.units)
	}
	return e
}

func (e *entries) unit(i int) float64 {
	if e.units == nil {
		return 1
	}
	return e.units[i]
}

// shiftAt is what the shift adds to the diagonal of B.
func (e *entries) shiftAt(i int) float64 { return e.shift * e.unit(i) * e.unit(i) }

// pick sets dst[i*stride+j-from] = B[rows[i], j], for columns that are in this rank's slab.
func (e *entries) pick(dst []float64, stride int, rows []int, from, to int) {
	source.Pick(e.reader, dst, stride, rows, from, to)
	for i, row := range rows {
		out := dst[i*stride:][:to-from]
		if floats.Scale(e.scale*e.unit(row), out); e.units != nil {
			floats.Mul(out, e.units[from:to])
		}
	}
}

// row returns a row of B that this rank can read, but for a common factor and the units of the columns.
// It is in place, or in the buffer.
func (e *entries) row(i int, buffer []float64) []float64 {
	row := source.WholeRow(e.reader, i, buffer)
	if e.units != nil {
		return floats.ScaleTo(buffer, e.units[i], row)
	}
	return row
}

// scattered sets dst to the entries of B in a row that this rank can read, at the given columns.
func (e *entries) scattered(dst []float64, row int, columns []int32) {
	source.Scattered(e.reader, dst, row, columns)
	for c, j := range columns {
		dst[c] *= e.scale * e.unit(row) * e.unit(int(j))
	}
}

// principal writes the lower triangle of B[index, index] into a square, as far as this rank can read it.
func (e *entries) principal(dst []float64, index []int32) {
	s := len(index)
	source.Principal(e.reader, dst, s, index)
	for r, i := range index {
		out := dst[r*s:][:r+1]
		floats.Scale(e.scale*e.unit(int(i)), out)
		for c := 0; e.units != nil && c <= r; c++ {
			out[c] *= e.units[index[c]]
		}
	}
}

// sharedPrincipal is principal for a block that every rank needs whole.
func (e *entries) sharedPrincipal(buffer *[]float64, index []int32) ([]float64, error) {
	block := sized(buffer, len(index)*len(index))
	clear(block)
	if e.principal(block, index); e.inSlabs {
		return block, e.call.Sum(block)
	}
	return block, e.call.Poll()
}

// sharedRows returns whole rows of B, on every rank.
func (e *entries) sharedRows(rows []int) ([]float64, error) {
	entries := make([]float64, len(rows)*e.n)
	lo, hi := e.call.Slab(e.n)
	e.pick(entries[lo:], e.n, rows, lo, hi)
	return entries, e.call.Sum(entries)
}
