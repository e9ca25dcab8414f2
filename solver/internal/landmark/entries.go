// Package landmark builds the preconditioner of GMRES for a dense matrix whose equation i belongs to its
// unknown i, such as one of boundary elements, splines or kriging. It needs only the entries.
//
// A few random rows and columns, the landmarks, are eliminated exactly. They take what is smooth, and the few
// eigenvalues of the wrong sign. What remains is inverted cluster by cluster, each with its neighbours. It is
// the unsymmetric twin of the package precond's, and the same idea as the approximate cardinal functions of
// Faul, Goodsell and Powell, "A Krylov subspace algorithm for multiquadric interpolation in many dimensions",
// IMA J. Numer. Anal. 25 (2005).
package landmark

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/run"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/source"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/system"
)

// entries reads B, which is Â + Shift·I in the system's Units.
type entries struct {
	call         *run.Call
	reader       source.Matrix
	n            int
	scale, shift float64
	units        system.Units
}

func newEntries(matrix *system.Operator) entries {
	s, f := matrix.System(), matrix.Facts()
	return entries{call: matrix.Call(), reader: s.Reader(), n: f.N, scale: f.Scale, shift: f.Shift, units: s.Units()}
}

// read sets dst to a submatrix of B, without gaps. The rows that another rank holds become zero.
func (e entries) read(dst []float64, rows, columns []int32) {
	source.Submatrix(e.reader, dst, len(columns), rows, columns)
	lo, hi := e.call.Slab(e.n)
	for r, i := range rows {
		if int(i) < lo || int(i) >= hi {
			continue
		}
		out := dst[r*len(columns):][:len(columns)]
		floats.Scale(e.scale, out)
		if e.shift != 0 {
			if c := slices.Index(columns, i); c >= 0 {
				out[c] += e.shift
			}
		}
		if e.units.Left != nil {
			floats.Scale(e.units.Left[i], out)
		}
		for c := 0; e.units.Right != nil && c < len(out); c++ {
			out[c] *= e.units.Right[columns[c]]
		}
	}
}

// shared is read for a submatrix that every rank needs whole.
func (e entries) shared(dst []float64, rows, columns []int32) error {
	const batch = 16
	e.call.Pool().Run((len(rows)+batch-1)/batch, func(_, b int) {
		e.read(dst[b*batch*len(columns):], rows[b*batch:min(len(rows), (b+1)*batch)], columns)
	})
	return e.call.SumInPieces(dst[:len(rows)*len(columns)])
}

func counting(n int) []int32 {
	numbers := make([]int32, n)
	for i := range numbers {
		numbers[i] = int32(i)
	}
	return numbers
}
