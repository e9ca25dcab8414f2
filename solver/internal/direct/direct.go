// Package direct factors the matrix, and refines the solution on the true residual.
package direct

import (
	"runtime/debug"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/iterate"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/system"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
)

// Method is a factored matrix.
type Method struct {
	// Form names the factorization.
	Form string
	// Singular is true if it found the rank deficient.
	Singular bool

	factors    factorization
	solveFlops float64
}

// factorization solves for corrections.
type factorization interface {
	// correction returns the solution for the residual of each column. It means nothing if the call is interrupted.
	correction(t *iterate.Task) vec.Set
}

// New tries the factorizations from the cheapest on. One that finds the matrix singular to
// rounding hands over to QR, since its own answer would be large and arbitrary.
func New(matrix *system.Operator) (m *Method, err error) {
	f := matrix.Facts()
	tryLU := f.M == f.N && f.Damp == 0
	if tryLU && f.NotSemidefinite == nil {
		if m, tryLU, err = newCholesky(matrix); m != nil || err != nil {
			return m, err
		}
	}
	if tryLU {
		if m, err = newLU(matrix); m != nil || err != nil {
			return m, err
		}
	}
	return newQR(matrix)
}

// makeRoom refuses a factorization that does not fit, and frees the one before it if both would not.
func makeRoom(f system.Facts, what string, bytes int64) error {
	if bytes > f.Memory {
		return f.TooLittleMemory(what, bytes)
	}
	if 2*bytes > f.Memory {
		debug.FreeOSMemory()
	}
	return nil
}

// idleSteps is the number of refinements in a row that may fail to halve a measure. At the rounding
// level each is a new draw, so a few are worth their small cost.
const idleSteps = 3

// Solve refines until the problem is solved, or refinement gains no more.
func (m *Method) Solve(t *iterate.Task) error {
	p := t.Problem
	if m.Singular && p.FromZero() && !p.AtZero() { // an earlier method may have strayed into the null space
		p.ForgetBest()
		if err := p.RestartFromZero(); err != nil {
			return err
		}
	}
	t.Rank.Conclude(iterate.Harmless)
	before := make([]float64, p.Columns())
	for idle := 0; !p.Solved(); idle++ {
		if idle == idleSteps && t.Matrix.Facts().LeastSquares() {
			return polish(t)
		} else if idle == idleSteps {
			return fault.Stalled
		}
		for j := range before {
			before[j] = p.Score(j).Measure
		}
		if err := m.refine(t); err != nil {
			return err
		}
		for j, measure := range before {
			if p.Score(j).Measure < measure/2 {
				idle = -1
			}
		}
	}
	return nil
}

func (m *Method) refine(t *iterate.Task) error {
	p, call := t.Problem, t.Matrix.Call()
	if err := t.Monitor.MayStep(); err != nil {
		return err
	}
	correction := m.factors.correction(t)
	if err := call.Poll(); err != nil {
		return err
	}
	p.Propose(correction)
	p.Apply()
	t.Spend(m.solveFlops * float64(p.Columns()))
	call.CountIterations(1)
	if q, ok := m.factors.(*qr); ok && !m.Singular {
		if err := q.sharpen(t); err != nil {
			return err
		}
	}
	return p.Check()
}

// residuals returns a copy of those of the last check.
func residuals(t *iterate.Task) vec.Set {
	r := vec.NewSet(t.Problem.Columns(), t.Matrix.Facts().M)
	t.Problem.Residuals(r)
	return r
}
