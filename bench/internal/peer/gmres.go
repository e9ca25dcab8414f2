package peer

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/bench/internal/dense"
)

// GMRES is full GMRES on dsymv, for a symmetric matrix. It starts again only if
// its estimate has met the tolerance and the true residual has not.
func GMRES(p Problem) (Answer, error) {
	w := startWatch(p.Limit)
	x, r, scale, steps := make([]float64, len(p.B)), slices.Clone(p.B), dense.Norm(p.B), 0
	for residual := scale; residual > p.Tolerance*scale && !w.expired(); residual = p.symResidual(r, x) {
		steps += arnoldiCycle(p, w, x, r, scale)
	}
	return w.stop(x, fmt.Sprintf("%d steps", steps)), nil
}

// arnoldiCycle adds to x the best correction in the Krylov space of its residual r.
func arnoldiCycle(p Problem, w *watch, x, r []float64, scale float64) (steps int) {
	n := len(x)
	var (
		basis    []float64   // orthonormal rows
		triangle [][]float64 // the columns of the Hessenberg matrix, after the rotations
		cos, sin []float64
	)
	next, length := slices.Clone(r), dense.Norm(r)
	rhs := []float64{length}
	for k := 0; k < n && math.Abs(rhs[k]) > p.Tolerance*scale && !w.expired(); k++ {
		floats.Scale(1/length, next)
		if len(basis) == cap(basis) {
			basis = slices.Grow(basis, max(len(basis), 64*n))
		}
		basis = append(basis, next...)
		p.symv(next, basis[k*n:])

		// Classical Gram-Schmidt, done twice, is as stable as the modified kind and runs on dgemv.
		column, part := make([]float64, k+1), make([]float64, k+1)
		for range 2 {
			dense.BLAS.Dgemv(blas.NoTrans, k+1, n, 1, basis, n, next, 1, 0, part, 1)
			dense.BLAS.Dgemv(blas.Trans, k+1, n, -1, basis, n, part, 1, 1, next, 1)
			floats.Add(column, part)
		}
		length = dense.Norm(next)

		for i := range k {
			column[i], column[i+1] = cos[i]*column[i]+sin[i]*column[i+1], cos[i]*column[i+1]-sin[i]*column[i]
		}
		pivot := math.Hypot(column[k], length)
		cos, sin = append(cos, column[k]/pivot), append(sin, length/pivot)
		column[k] = pivot
		triangle = append(triangle, column)
		rhs = append(rhs, -sin[k]*rhs[k])
		rhs[k] *= cos[k]
		w.record(math.Abs(rhs[k+1]) / scale)
	}
	for k, column := range slices.Backward(triangle) {
		coefficient := rhs[k] / column[k]
		floats.AddScaled(rhs[:k], -coefficient, column[:k])
		floats.AddScaled(x, coefficient, basis[k*n:(k+1)*n])
	}
	return len(triangle)
}
