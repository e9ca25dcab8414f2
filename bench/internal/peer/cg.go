package peer

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/bench/internal/dense"
)

// symv sets y = A·x from one triangle of A, which halves the bytes that are read.
func (p Problem) symv(y, x []float64) {
	raw := p.A.RawMatrix()
	dense.BLAS.Dsymv(blas.Upper, raw.Rows, 1, raw.Data, raw.Stride, x, 1, 0, y, 1)
}

// symResidual sets r = b − A·x and returns its length.
func (p Problem) symResidual(r, x []float64) float64 {
	p.symv(r, x)
	floats.SubTo(r, p.B, r)
	return dense.Norm(r)
}

// CG is the conjugate gradient method on dsymv.
func CG(p Problem) (Answer, error) {
	w := startWatch(p.Limit)
	x, steps := conjugateGradients(p, w, func(z, r []float64) { copy(z, r) })
	return w.stop(x, fmt.Sprintf("%d steps", steps)), nil
}

func conjugateGradients(p Problem, w *watch, precondition func(z, r []float64)) (x []float64, steps int) {
	n, scale := len(p.B), dense.Norm(p.B)
	x, r := make([]float64, n), slices.Clone(p.B)
	z, direction, image := make([]float64, n), make([]float64, n), make([]float64, n)
	previous := 1.0
	for residual := scale; residual > p.Tolerance*scale && !w.expired(); steps++ {
		precondition(z, r)
		rz := floats.Dot(r, z)
		floats.AddScaledTo(direction, z, rz/previous, direction)
		previous = rz
		p.symv(image, direction)
		alpha := rz / floats.Dot(direction, image)
		floats.AddScaled(x, alpha, direction)
		floats.AddScaled(r, -alpha, image)
		residual = dense.Norm(r)
		if residual <= p.Tolerance*scale {
			// The recurrence drifts. If the true residual is still too large, start again from it.
			residual = p.symResidual(r, x)
			clear(direction)
		}
		w.record(residual / scale)
	}
	return x, steps
}
