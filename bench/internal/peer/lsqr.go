package peer

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/bench/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/internal/machine"
)

// LSQR is the method of Paige and Saunders on dgemv. It stops when
// ‖r‖ ≤ tol·‖b‖ or ‖Aᵀr‖ ≤ tol·‖A‖·‖r‖, in the Frobenius norm.
func LSQR(p Problem) (Answer, error) {
	_, n := p.A.Dims()
	normA, x := p.A.Norm(2), make([]float64, n)
	w := startWatch(p.Limit)
	steps := bidiagonalize(p, w, normA, nil, x)
	return w.stop(x, fmt.Sprintf("%d steps", steps)), nil
}

// SketchedLSQR is LSQR on A·R⁻¹, started from the solution of a sketched problem with 2n rows.
// R is the Cholesky factor of the sketch's Gram matrix, which takes fewer operations
// than its QR factorization and serves as well up to a condition number of about 1e7.
func SketchedLSQR(p Problem) (Answer, error) {
	m, n := p.A.Dims()
	if err := Room(8 * int64(m+3*n) * int64(n)); err != nil {
		return Answer{}, err
	}
	normA := p.A.Norm(2)
	w := startWatch(p.Limit)
	factor, x, err := solveNormal(sparseSketch(p, 2*n))
	if err != nil {
		return Answer{}, err
	}
	steps := bidiagonalize(p, w, normA, factor, x)
	return w.stop(x, fmt.Sprintf("sketch of %d rows, %d steps", 2*n, steps)), nil
}

// sparseSketch adds each row of A and b, with random signs, to a few random rows of a smaller system.
func sparseSketch(p Problem, rows int) (*mat.Dense, []float64) {
	const copies = 4
	type term struct {
		row  int
		sign float64
	}
	m, n := p.A.Dims()
	rng, terms := rand.New(rand.NewPCG(p.Seed, 0x736b)), make([][]term, rows)
	for range copies {
		for place, i := range rng.Perm(m) {
			terms[place%rows] = append(terms[place%rows], term{i, float64(2*rng.IntN(2) - 1)})
		}
	}
	a, b := mat.NewDense(rows, n, machine.Floats[float64](rows*n)), make([]float64, rows)
	var group sync.WaitGroup
	workers := runtime.GOMAXPROCS(0)
	for worker := range workers {
		group.Add(1)
		go func() {
			defer group.Done()
			for i := worker * rows / workers; i < (worker+1)*rows/workers; i++ {
				for _, t := range terms[i] {
					floats.AddScaled(a.RawRowView(i), t.sign, p.A.RawRowView(t.row))
					b[i] += t.sign * p.B[t.row]
				}
			}
		}()
	}
	group.Wait()
	return a, b
}

// bidiagonalize improves x by LSQR on A·R⁻¹, where the upper triangular R is factor, or I if that is nil.
func bidiagonalize(p Problem, w *watch, normA float64, factor, x []float64) (steps int) {
	n, normB := len(x), dense.Norm(p.B)
	divide := func(op blas.Transpose, v []float64) {
		if factor != nil {
			dense.BLAS.Dtrsv(blas.Upper, op, blas.NonUnit, n, factor, n, v, 1)
		}
	}
	u, v, scratch := dense.Residual(p.A, x, p.B), make([]float64, n), make([]float64, n)
	// advance takes αv ← R⁻ᵀAᵀu − βv, and returns α.
	advance := func(beta float64) float64 {
		dense.Multiply(blas.Trans, 1, p.A, u, 0, scratch)
		divide(blas.Trans, scratch)
		floats.AddScaledTo(v, scratch, -beta, v)
		return normalize(v)
	}
	residual := normalize(u)
	alpha := advance(0)
	direction, correction := slices.Clone(v), make([]float64, n)
	for rhoBar, cos := alpha, 1.0; ; steps++ {
		// Aᵀr = ±‖r‖·α·cos·Rᵀv, so the rule can judge the original problem.
		copy(scratch, v)
		if factor != nil {
			dense.BLAS.Dtrmv(blas.Upper, blas.Trans, blas.NonUnit, n, factor, n, scratch, 1)
		}
		measure := min(residual/normB, alpha*math.Abs(cos)*dense.Norm(scratch)/normA)
		w.record(measure)
		if !(measure > p.Tolerance) || w.expired() {
			break
		}

		copy(scratch, v)
		divide(blas.NoTrans, scratch)
		dense.Multiply(blas.NoTrans, 1, p.A, scratch, -alpha, u)
		beta := normalize(u)
		alpha = advance(beta)

		rho := math.Hypot(rhoBar, beta)
		sin := beta / rho
		cos = rhoBar / rho
		floats.AddScaled(correction, cos*residual/rho, direction)
		floats.AddScaledTo(direction, v, -sin*alpha/rho, direction)
		rhoBar, residual = -cos*alpha, sin*residual
	}
	divide(blas.NoTrans, correction)
	floats.Add(x, correction)
	return steps
}

// normalize scales x to length 1, unless it is zero, and returns the length that it had.
func normalize(x []float64) float64 {
	length := dense.Norm(x)
	if length > 0 {
		floats.Scale(1/length, x)
	}
	return length
}
