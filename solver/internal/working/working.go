// Package working holds the matrix M that CD++ and Kaczmarz++ iterate on: the caller's matrix, scaled
// and transformed, in whichever storage suits it. A block is a sorted list of runs of adjacent rows.
package working

import (
	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
)

// Matrix is a working matrix, or one rank's share of it. It is safe for use from many goroutines.
type Matrix interface {
	// Cols returns the length of a row.
	Cols() int
	// BlockEntries returns the number of stored entries in a block.
	BlockEntries(block []int32) float64
	// Principal writes this rank's rows of M_SS into the zero matrix f.
	Principal(pool *parallel.Pool, f *dense.Cholesky, block []int32)
	// Gram adds M_S·M_Sᵀ, over this rank's columns, to f. It returns the operations spent.
	Gram(pool *parallel.Pool, f *dense.Cholesky, block []int32) float64
	// NewStepper returns the products for one solve.
	NewStepper(pool *parallel.Pool) Stepper
}

// Stepper multiplies by the rows of a block. It does not allocate after its first use.
type Stepper interface {
	// Mul sets r_j = M_S·z_j for each vector of z. The rows of other ranks give 0.
	Mul(r []float64, ldr int, block []int32, z Pair)
	// Spread adds M_Sᵀ·r_j to each vector of z. A dense product first goes through merge, which sums
	// it over the ranks, and reports false if the solve was stopped: then z is left alone.
	Spread(z Pair, block []int32, r []float64, ldr int, merge func([]float64) bool)
}

// Pair is K vectors, each kept as two parts. Reading it gives A·U + B·V, and adding w to it adds
// A·w to U and B·w to V. Momentum kept this way costs nothing in the entries that a step leaves alone.
type Pair struct {
	U, V      []float64
	A, B      float64
	Stride, K int
}
