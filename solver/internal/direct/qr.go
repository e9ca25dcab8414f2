package direct

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/iterate"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/system"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
)

type qr struct{ inverse *dense.Pseudoinverse }

// StackedShape is that of the matrix that QR takes: A or Aᵀ, whichever is tall, over d·I if it is damped.
func StackedShape(f system.Facts) (rows, cols int) {
	if rows, cols = max(f.M, f.N), min(f.M, f.N); f.Damp > 0 {
		rows += cols
	}
	return rows, cols
}

func newQR(matrix *system.Operator) (*Method, error) {
	call, f := matrix.Call(), matrix.Facts()
	rows, cols := StackedShape(f)
	full, deficient := dense.PseudoinverseBytes(rows, cols)
	if err := makeRoom(f, "QR, since the matrix is singular to rounding,", full); err != nil {
		return nil, err
	}
	a := machine.Floats[float64](rows * cols)
	if err := matrix.EachRow(f.M < f.N, func(i int, row []float64) { floats.ScaleTo(a[i*cols:][:cols], f.Scale, row) }); err != nil {
		return nil, err
	}
	for i := range cols {
		if a[i*cols+i] += f.Shift; f.Damp > 0 {
			a[(rows-cols+i)*cols+i] = f.Damp
		}
	}
	inverse, r, c := dense.NewPseudoinverse(call.Crew(), a, rows, cols, deficient <= f.Memory), float64(rows), float64(cols)
	call.Spend(0, 2*c*c*(r-c/3))
	if err := call.Poll(); err != nil {
		return nil, err
	}
	if inverse == nil {
		return nil, f.TooLittleMemory("pivoted QR, since the matrix lacks full rank,", deficient)
	}
	m := &Method{Form: "QR", Singular: inverse.Rank < cols, factors: &qr{inverse}, solveFlops: 4 * r * c}
	if m.Singular {
		m.Form = fmt.Sprintf("pivoted QR, which found rank %d", inverse.Rank)
		call.Spend(0, 4*c*c*c/3+2*c*float64(inverse.Rank)*float64(inverse.Rank))
	}
	return m, nil
}

func (q *qr) correction(t *iterate.Task) vec.Set {
	p, call, f := t.Problem, t.Matrix.Call(), t.Matrix.Facts()
	rows, _ := StackedShape(f)
	correction, v := vec.NewSet(p.Columns(), p.Length()), make([]float64, rows)
	for j := 0; j < p.Columns() && !call.Interrupted(); j++ {
		x := correction.At(j)
		if p.Residual(v, j); f.M >= f.N { // the least-squares solution of [A; d·I]·δ = [r; −d·x]
			p.Iterate(v[f.M:], j)
			floats.Scale(-f.Damp, v[f.M:])
			q.inverse.Apply(call.Crew().BLAS, v)
			copy(x, v)
			continue
		}
		// The solution of least norm of [A d·I]·[x; d·y] = b.
		dual := x[f.N:]
		p.Dual(dual, j)
		floats.AddScaled(v[:len(dual)], -f.Damp*f.Damp, dual)
		q.inverse.ApplyTransposed(call.Crew().BLAS, v)
		copy(x, v)
		floats.Scale(1/f.Damp, dual)
	}
	return correction
}

// sharpenEntries is the size up to which sharpen takes a few hundredths of a second.
const sharpenEntries = 1 << 20

// sharpen corrects a small least-squares solution by the semi-normal equations RᵀR·δ = Aᵀr, with compensated
// sums. That removes the error of QR which grows with the squared condition number times the residual.
func (q *qr) sharpen(t *iterate.Task) error {
	p, f := t.Problem, t.Matrix.Facts()
	if f.M <= f.N || f.Damp > 0 || f.M*f.N*p.Columns() > sharpenEntries {
		return nil
	}
	step := vec.NewSet(p.Columns(), f.N)
	if err := p.CompensatedGradient(step); err != nil {
		return err
	}
	for j := range p.Columns() {
		q.inverse.SolveNormal(t.Matrix.Call().Crew().BLAS, step.At(j))
	}
	p.Propose(step)
	p.Apply()
	return nil
}
