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
func GMRES(p Problem) (Answer, error) { return runGMRES(p, p.symv), nil }

// GeneralGMRES is GMRES on dgemv, for any square matrix.
func GeneralGMRES(p Problem) (Answer, error) {
	return runGMRES(p, func(y, x []float64) { dense.Multiply(blas.NoTrans, 1, p.A, x, 0, y) }), nil
}

// gmres is one run of GMRES.
type gmres struct {
	watch *watch
	// multiply sets y = A·x.
	multiply         func(y, x []float64)
	scale, tolerance float64
	steps, maxSteps  int
}

func runGMRES(p Problem, multiply func(y, x []float64)) Answer {
	g := gmres{watch: startWatch(p.Limit), multiply: multiply, scale: dense.Norm(p.B), tolerance: p.Tolerance, maxSteps: p.MaxSteps}
	x, r := make([]float64, len(p.B)), slices.Clone(p.B)
	checks := 0
	for g.goesOn(dense.Norm(r)) {
		g.cycle(x, r)
		multiply(r, x)
		floats.SubTo(r, p.B, r)
		checks++
	}
	answer := g.watch.stop(x, fmt.Sprintf("%d steps", g.steps))
	answer.Passes = float64(g.steps + checks)
	return answer
}

// goesOn reports whether a residual calls for another step, and the limits allow one.
func (g *gmres) goesOn(residual float64) bool {
	if !(residual > g.tolerance*g.scale) {
		return false
	}
	if g.maxSteps > 0 && g.steps >= g.maxSteps {
		g.watch.answer.HitLimit, g.watch.answer.OutOfSteps = true, true
		return false
	}
	return !g.watch.expired()
}

// cycle adds to x the best correction in the Krylov space of its residual r.
func (g *gmres) cycle(x, r []float64) {
	n := len(x)
	var (
		basis    []float64   // orthonormal rows
		triangle [][]float64 // the columns of the Hessenberg matrix, after the rotations
		cos, sin []float64
	)
	next, length := slices.Clone(r), dense.Norm(r)
	rhs := []float64{length}
	for k := 0; k < n && g.goesOn(math.Abs(rhs[k])); k++ {
		floats.Scale(1/length, next)
		if len(basis) == cap(basis) {
			basis = slices.Grow(basis, max(len(basis), 64*n))
		}
		basis = append(basis, next...)
		g.multiply(next, basis[k*n:])
		g.steps++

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
		g.watch.record(math.Abs(rhs[k+1]) / g.scale)
	}
	for k, column := range slices.Backward(triangle) {
		coefficient := rhs[k] / column[k]
		floats.AddScaled(rhs[:k], -coefficient, column[:k])
		floats.AddScaled(x, coefficient, basis[k*n:(k+1)*n])
	}
}
