package peer

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/bench/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/internal/machine"
)

// padding keeps the stride of a working copy off a power of two, where rows compete for the same cache sets.
const padding = 8

// canFactor checks for LAPACK, and for room to keep a beside a workspace of the given bytes per entry.
func canFactor(a *mat.Dense, bytesPerEntry int64) error {
	if !dense.HasLAPACK {
		return fmt.Errorf("%w: %w", ErrUnavailable, dense.ErrNoLAPACK)
	}
	m, n := a.Dims()
	return Room((8 + bytesPerEntry) * int64(m) * int64(n))
}

// Cholesky is dpotrf and two triangular solves.
func Cholesky(p Problem) (Answer, error) {
	if err := canFactor(p.A, 8); err != nil {
		return Answer{}, err
	}
	n := len(p.B)
	stride := n + padding
	work := machine.Floats[float64](n * stride)
	for i := range n {
		copy(work[i*stride+i:], p.A.RawRowView(i)[i:])
	}
	return CholeskyInPlace(n, work, stride, p.B)
}

// CholeskyInPlace is Cholesky on a matrix that it may overwrite.
func CholeskyInPlace(n int, a []float64, stride int, b []float64) (Answer, error) {
	x := slices.Clone(b)
	w := startWatch(0)
	if err := dense.Cholesky(n, a, stride); err != nil {
		return Answer{}, err
	}
	dense.CholeskySolve(n, a, stride, x)
	answer := w.stop(x, "")
	answer.Note = fmt.Sprintf("%.0f GFLOP/s", float64(n)*float64(n)*float64(n)/3e9/max(answer.Elapsed.Seconds(), 1e-9))
	return answer, nil
}

// MixedCholesky is dsposv: a factorization in single precision, refined in double.
func MixedCholesky(p Problem) (Answer, error) {
	if err := canFactor(p.A, 4); err != nil {
		return Answer{}, err
	}
	n, raw := len(p.B), p.A.RawMatrix()
	x, diagonal := make([]float64, n), make([]float64, n)
	for i := range diagonal {
		diagonal[i] = p.A.At(i, i)
	}
	single := machine.Floats[float32](n * (n + 1))
	clear(single) // takes the page faults before the clock starts

	w := startWatch(0)
	steps, err := dense.MixedCholesky(n, raw.Data, raw.Stride, p.B, x, single)
	answer := w.stop(x, fmt.Sprintf("%d refinements", steps))
	if steps < 0 {
		// Mending A from its other triangle spares a copy, which the largest systems have no room for.
		answer.Note = "fell back to double precision"
		for i := range n {
			row := p.A.RawRowView(i)
			row[i] = diagonal[i]
			for j := i + 1; j < n; j++ {
				row[j] = raw.Data[j*raw.Stride+i]
			}
		}
	}
	return answer, err
}

// QR is dgels, for a tall matrix of full rank.
func QR(p Problem) (Answer, error) {
	if err := canFactor(p.A, 8); err != nil {
		return Answer{}, err
	}
	m, n := p.A.Dims()
	stride := m + padding
	columns := machine.Floats[float64](n * stride)
	for i := range m {
		for j, v := range p.A.RawRowView(i) {
			columns[j*stride+i] = v
		}
	}
	x := slices.Clone(p.B)
	w := startWatch(0)
	err := dense.LeastSquares(m, n, columns, stride, x)
	return w.stop(x[:n], ""), err
}

// NormalEquations solves AᵀA·x = Aᵀb by dsyrk and dpotrf, which squares the condition number.
func NormalEquations(p Problem) (Answer, error) {
	if err := canFactor(p.A, 8); err != nil {
		return Answer{}, err
	}
	w := startWatch(0)
	_, x, err := solveNormal(p.A, p.B)
	return w.stop(x, ""), err
}

// solveNormal returns the Cholesky factor of aᵀa, and the solution of the normal equations.
func solveNormal(a *mat.Dense, b []float64) (factor, x []float64, err error) {
	raw := a.RawMatrix()
	n := raw.Cols
	factor, x = machine.Floats[float64](n*n), make([]float64, n)
	dense.BLAS.Dsyrk(blas.Upper, blas.Trans, n, raw.Rows, 1, raw.Data, raw.Stride, 0, factor, n)
	if err := dense.Cholesky(n, factor, n); err != nil {
		return nil, nil, err
	}
	dense.Multiply(blas.Trans, 1, a, b, 0, x)
	dense.CholeskySolve(n, factor, n, x)
	return factor, x, nil
}
