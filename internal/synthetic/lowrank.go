package synthetic

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/mat"
)

// spectrum returns the paper's n singular values: a bell of width rank over a slowly falling tail.
func spectrum(n, rank int) ([]float64, error) {
	if rank < 1 {
		return nil, fmt.Errorf("the effective rank is %d: it must be at least 1", rank)
	}
	sigma := make([]float64, n)
	for i := range sigma {
		t := float64(i) / float64(rank)
		sigma[i] = 0.99*math.Exp(-t*t) + 0.01*math.Exp(-0.1*t)
	}
	return sigma, nil
}

// Factors is a pair of random singular bases, which low-rank matrices of several ranks can share.
type Factors struct{ u, v *mat.Dense }

// NewFactors draws the singular vectors of an m×n matrix.
func NewFactors(m, n int, seed uint64) (*Factors, error) {
	if err := checkSize(m, n, 4); err != nil {
		return nil, err
	}
	k := min(m, n)
	return &Factors{orthonormal(leftStream.random(seed), m, k), orthonormal(rightStream.random(seed), n, k)}, nil
}

// LowRank returns the paper's matrix of the given effective rank r, whose
// singular values are 0.99·exp(−(i/r)²) + 0.01·exp(−0.1·i/r) for i = 0, 1, ….
func (f *Factors) LowRank(rank int) (*mat.Dense, error) {
	m, k := f.u.Dims()
	n, _ := f.v.Dims()
	sigma, err := spectrum(k, rank)
	if err != nil {
		return nil, err
	}
	a := make([]float64, m*n)
	fastestAlgebra().blas.Dgemm(blas.NoTrans, blas.Trans, m, n, k, 1, f.u.RawMatrix().Data, k, scaledColumns(f.v, sigma), k, 0, a, n)
	return mat.NewDense(m, n, a), nil
}

// LowRank returns one m×n matrix as Factors.LowRank does.
func LowRank(m, n, rank int, seed uint64) (*mat.Dense, error) {
	if _, err := spectrum(0, rank); err != nil {
		return nil, err
	}
	f, err := NewFactors(m, n, seed)
	if err != nil {
		return nil, err
	}
	return f.LowRank(rank)
}

// Basis is a set of random eigenvectors, which semidefinite matrices of several ranks can share.
type Basis struct{ u *mat.Dense }

// NewBasis draws the eigenvectors of an n×n matrix.
func NewBasis(n int, seed uint64) (*Basis, error) {
	if err := checkSize(n, n, 3); err != nil {
		return nil, err
	}
	return &Basis{orthonormal(leftStream.random(seed), n, n)}, nil
}

// LowRankPSD returns ΦΦᵀ + shift·I, where Φ is the square matrix of Factors.LowRank.
// Both triangles are filled, and they are equal. The paper's shift is 1e-3.
func (b *Basis) LowRankPSD(rank int, shift float64) (*mat.Dense, error) {
	n, _ := b.u.Dims()
	sigma, err := spectrum(n, rank)
	if err != nil {
		return nil, err
	}
	if !(shift >= 0) || math.IsInf(shift, 0) {
		return nil, fmt.Errorf("the shift is %v: it must be finite and not negative", shift)
	}
	// The right singular vectors of Φ cancel: ΦΦᵀ = (UΣ)(UΣ)ᵀ.
	a := make([]float64, n*n)
	fastestAlgebra().blas.Dsyrk(blas.Upper, blas.NoTrans, n, n, 1, scaledColumns(b.u, sigma), n, 0, a, n)
	for i := range n {
		a[i*n+i] += shift
		for j := range i {
			a[i*n+j] = a[j*n+i]
		}
	}
	return mat.NewDense(n, n, a), nil
}

// LowRankPSD returns one n×n matrix as Basis.LowRankPSD does.
func LowRankPSD(n, rank int, shift float64, seed uint64) (*mat.Dense, error) {
	if _, err := spectrum(0, rank); err != nil {
		return nil, err
	}
	b, err := NewBasis(n, seed)
	if err != nil {
		return nil, err
	}
	return b.LowRankPSD(rank, shift)
}

// Spiked returns an m×n Gaussian matrix with entries of variance 1/m, plus the given number of
// random orthonormal directions, whose singular values fall geometrically from 1e4 to 10.
func Spiked(m, n, spikes int, seed uint64) (*mat.Dense, error) {
	if err := checkSize(m, n, 1); err != nil {
		return nil, err
	}
	if spikes < 1 || spikes > min(m, n) {
		return nil, fmt.Errorf("a %d×%d matrix has room for 1 to %d spikes, not %d", m, n, min(m, n), spikes)
	}
	const largest, smallest = 1e4, 10
	sigma := make([]float64, spikes)
	for i := range sigma {
		sigma[i] = largest * math.Pow(smallest/largest, float64(i)/float64(max(spikes-1, 1)))
	}
	u, v := orthonormal(leftStream.random(seed), m, spikes), orthonormal(rightStream.random(seed), n, spikes)
	a := gaussian(bulkStream.random(seed), m*n, 1/math.Sqrt(float64(m)))
	fastestAlgebra().blas.Dgemm(blas.NoTrans, blas.Trans, m, n, spikes, 1, u.RawMatrix().Data, spikes, scaledColumns(v, sigma), spikes, 1, a, n)
	return mat.NewDense(m, n, a), nil
}
