package precond

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/source"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/system"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
)

// Bordered approximates the inverse of [K C; Cᵀ E], for a definite K and a narrow border. It is the exact
// inverse of that matrix with P in the place of K.
//
// Keller, Gould and Wathen, "Constraint preconditioning for indefinite linear systems", SIAM J. Matrix Anal. Appl. 21 (2000).
type Bordered struct {
	inner  *Inverse
	border []int
	// solved holds the columns of P⁻¹·C, and schur the factors of E − Cᵀ·P⁻¹·C.
	solved vec.Set
	schur  *dense.LU[float64]
}

// NewBordered takes the preconditioner of a bordered matrix, which leaves its border out.
func NewBordered(matrix *system.Operator, inner *Inverse) (*Bordered, error) {
	call, f, border := matrix.Call(), matrix.Facts(), matrix.System().Border()
	rows := vec.NewSet(len(border), f.N)
	lo, hi := call.Slab(f.N)
	source.Pick(matrix.System().Reader(), rows.Data[lo:], f.N, border, lo, hi)
	if err := call.Sum(rows.Data); err != nil {
		return nil, err
	}
	floats.Scale(f.Scale, rows.Data)
	b := &Bordered{inner: inner, border: border, solved: rows.Clone(), schur: dense.NewLU[float64](len(border))}
	if err := inner.Bind(matrix, len(border))(b.solved); err != nil {
		return nil, err
	}
	for r := range border {
		for c, j := range border {
			b.schur.Row(r)[c] = rows.At(r)[j] - floats.Dot(rows.At(r), b.solved.At(c))
		}
		b.schur.Row(r)[r] += f.Shift
	}
	b.schur.Decompose(call.Pool())
	if err := call.Poll(); err != nil || b.schur.SmallestPivot() > 0 {
		return b, err
	}
	return nil, fault.Stalled
}

// Name says what it is made of.
func (b *Bordered) Name() string {
	return fmt.Sprintf("preconditioned with %v, inside a border of %d", b.inner.Size, len(b.border))
}

// Bind returns a function for one solve of up to k columns, which replaces each vector of z with its solution.
func (b *Bordered) Bind(matrix *system.Operator, k int) func(z vec.Set) error {
	inner, pool, all := b.inner.Bind(matrix, k), matrix.Call().Pool().Solo(), vec.NewSet(k, len(b.border))
	return func(z vec.Set) error {
		y := all.First(z.Count())
		for j := range z.Count() {
			for r, i := range b.border {
				y.At(j)[r] = z.At(j)[i] - floats.Dot(b.solved.At(r), z.At(j))
			}
		}
		b.schur.Solve(pool, y.Data, y.Length, y.Count())
		err := inner(z)
		for j := range z.Count() {
			for r, i := range b.border {
				floats.AddScaled(z.At(j), -y.At(j)[r], b.solved.At(r))
				z.At(j)[i] = y.At(j)[r]
			}
		}
		return err
	}
}
