package direct

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/iterate"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
)

// polish is the last resort of a least-squares solve. When the terms of A·x cancel, as they do in
// a polynomial fit, the rounding of the residual and of x itself can keep ‖Aᵀr‖ above the tolerance.
// Compensated sums remove the first. The second lies mostly along the largest singular vectors, which a
// few steps of steepest descent correct by changing the last bits of x.
func polish(t *iterate.Task) error {
	const steps = 6
	p, f := t.Problem, t.Matrix.Facts()
	g, image := vec.NewSet(p.Columns(), f.N), vec.NewSet(p.Columns(), f.M)
	err := p.Compensate()
	for step := 0; err == nil && !p.Solved(); step++ {
		if step == steps {
			return fault.Stalled
		}
		for j := range p.Columns() {
			p.Gradient(g.At(j), j)
		}
		if err := t.Matrix.Multiply(image, g); err != nil {
			return err
		}
		for j := range p.Columns() { // x ← x + (‖g‖/‖A·g‖)²·g
			length := vec.Norm(g.At(j))
			if ratio := length / math.Hypot(vec.Norm(image.At(j)), f.Damp*length); vec.Finite(ratio) {
				floats.Scale(ratio*ratio, g.At(j))
			} else {
				clear(g.At(j))
			}
		}
		p.Propose(g)
		err = p.Settle()
	}
	return err
}
