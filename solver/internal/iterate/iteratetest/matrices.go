package iteratetest

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/sparse"
)

// Gaussian returns a matrix of standard normal entries.
func Gaussian(seed uint64, rows, cols int) *mat.Dense {
	random, a := rand.New(rand.NewPCG(seed, 1)), mat.NewDense(rows, cols, nil)
	a.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, a)
	return a
}

// Falling returns n values that fall geometrically from 1 to 1/condition.
func Falling(n int, condition float64) []float64 {
	return floats.LogSpan(make([]float64, n), 1, 1/condition)
}

// Product returns that of the factors.
func Product(factors ...mat.Matrix) *mat.Dense {
	var product mat.Dense
	product.Product(factors...)
	return &product
}

// Diagonal returns the matrix with those values on its diagonal.
func Diagonal(values []float64) mat.Matrix { return mat.NewDiagDense(len(values), values) }

func orthonormal(seed uint64, rows, cols int) mat.Matrix {
	var qr mat.QR
	var q mat.Dense
	qr.Factorize(Gaussian(seed, rows, cols))
	qr.QTo(&q)
	return q.Slice(0, rows, 0, cols)
}

// Symmetric returns a matrix of order n with those eigenvalues, and zeros for the rest.
func Symmetric(seed uint64, n int, eigenvalues []float64) *mat.Dense {
	q := orthonormal(seed, n, len(eigenvalues))
	a := Product(q, Diagonal(eigenvalues), q.T())
	for i := range n {
		for j := range i {
			a.Set(j, i, a.At(i, j))
		}
	}
	return a
}

// General returns a matrix with those singular values, and zeros for the rest.
func General(seed uint64, rows, cols int, values []float64) *mat.Dense {
	return Product(orthonormal(seed, rows, len(values)), Diagonal(values), orthonormal(^seed, cols, len(values)).T())
}

// Shifted returns a + shift·I.
func Shifted(a mat.Matrix, shift float64) *mat.Dense {
	shifted := mat.DenseCopyOf(a)
	for i := range shifted.RawMatrix().Rows {
		shifted.Set(i, i, shifted.At(i, i)+shift)
	}
	return shifted
}

// Kernel returns the matrix of a function of the distance, on n Gaussian points in the plane.
func Kernel(seed uint64, n int, profile func(distance float64) float64) *mat.Dense {
	points, a := Gaussian(seed, n, 2), mat.NewDense(n, n, nil)
	a.Apply(func(i, j int, _ float64) float64 {
		return profile(math.Hypot(points.At(i, 0)-points.At(j, 0), points.At(i, 1)-points.At(j, 1)))
	}, a)
	return a
}

// Tridiagonal returns the matrix with those three constant diagonals, with its rows and columns shuffled alike.
func Tridiagonal(t testing.TB, n int, below, on, above float64) *sparse.CSR {
	t.Helper()
	place := rand.New(rand.NewPCG(1, 2)).Perm(n)
	var rows, cols []int
	var values []float64
	for i := range n {
		for j := max(0, i-1); j < min(n, i+2); j++ {
			rows, cols, values = append(rows, place[i]), append(cols, place[j]), append(values, []float64{below, on, above}[j-i+1])
		}
	}
	a, err := sparse.FromTriplets(n, n, rows, cols, values)
	Must(t, err)
	return a
}

// LeastNorm returns the shortest x that minimizes ‖a·x−b‖² + damp²‖x‖², by gonum's SVD.
func LeastNorm(t testing.TB, a, b mat.Matrix, damp float64) *mat.Dense {
	t.Helper()
	const rounding = 1e-13
	var svd mat.SVD
	if !svd.Factorize(a, mat.SVDThin) {
		t.Fatal("the SVD did not converge")
	}
	var u, v mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	values := svd.Values(nil)
	filter := make([]float64, len(values))
	for i, s := range values[:svd.Rank(rounding)] {
		filter[i] = s / (s*s + damp*damp)
	}
	return Product(&v, Diagonal(filter), u.T(), b)
}
