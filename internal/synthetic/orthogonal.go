package synthetic

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// orthonormal returns an m×n matrix, m ≥ n, drawn uniformly from those with orthonormal columns.
//
// The reflectors in the QR factorization of a Gaussian matrix are those of independent
// Gaussian vectors, so they are drawn directly and the factorization is never run.
func orthonormal(rng *rand.Rand, m, n int) *mat.Dense {
	q := make([]float64, m*n)
	tau, signs := make([]float64, n), make([]float64, n)
	for j := range n {
		v := gaussian(rng, m-j, 1)
		beta := v[0]
		if len(v) > 1 {
			beta = -math.Copysign(floats.Norm(v, 2), v[0])
			tau[j] = (beta - v[0]) / beta
		}
		for i := 1; i < len(v); i++ {
			q[(j+i)*n+j] = v[i] / (v[0] - beta)
		}
		signs[j] = math.Copysign(1, beta)
	}
	work := make([]float64, 64*n)
	fastestAlgebra().dorgqr(m, n, n, q, n, tau, work, len(work))
	for i := range m {
		floats.Mul(q[i*n:(i+1)*n], signs)
	}
	return mat.NewDense(m, n, q)
}

// scaledColumns returns the data of q·diag(scale).
func scaledColumns(q *mat.Dense, scale []float64) []float64 {
	m, n := q.Dims()
	scaled := make([]float64, m*n)
	for i := range m {
		floats.MulTo(scaled[i*n:(i+1)*n], q.RawRowView(i), scale)
	}
	return scaled
}
