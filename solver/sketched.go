package solver

import (
	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/internal/crew"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/working"
)

// sketchGram adds Ŝ·Ŝᵀ to f, where Ŝ is the SRHT sketch of the rows of a block, and returns the operations spent.
func (b *blocks) sketchGram(c *crew.Crew, f *dense.Cholesky, units []int32) float64 {
	stored, run := b.matrix.(*working.Dense), b.basis.Run
	cols, size := stored.Cols(), b.sketch.Size()
	sketched, scratch := make([]float64, f.Order()*size), c.NewScratch()
	c.Run(len(units), func(worker, u int) {
		rows := scratch.Get(worker, run*cols+b.sketch.Workspace())
		stored.CopyColumns(rows, units[u:u+1], 0, cols)
		for i := range run {
			b.sketch.Apply(sketched[(u*run+i)*size:], rows[i*cols:][:cols], rows[run*cols:])
		}
	})
	f.AddGram(c, sketched, size, size)
	return float64(f.Order()) * (sketchFlops(cols) + float64(f.Order()*size))
}

// innerSolve is the paper's inexact projection: a few LSQR steps on L⁻¹·[M_S √λ·I], where L is the
// factor of the sketch. The iterates of that LSQR are [M_S √λ·I]ᵀ·t for the iterates t of the
// conjugate residual method on G = M_S·M_Sᵀ + λI, preconditioned by L·Lᵀ. We run it in that form,
// whose vectors have the length of the block, and which gives t itself for the least-squares form.
type innerSolve struct {
	*projector
	spread working.Pair
	// residual is preconditioned; each image is G times the vector before it.
	residual, residualImage, direction, directionImage, scaled []float64
}

func newInnerSolve(j *projector) *innerSolve {
	vector := func() []float64 { return make([]float64, j.blockRows) }
	cols := j.matrix.Cols()
	spread := working.Pair{U: make([]float64, cols), V: make([]float64, cols), A: 1, K: 1}
	return &innerSolve{j, spread, vector(), vector(), vector(), vector(), vector()}
}

// solve replaces each residual in t with the coefficients of its step.
func (s *innerSolve) solve(block *factoredBlock, t []float64) error {
	rows := len(t) / s.width
	for column := range s.width {
		if err := s.solveOne(block, t[column*rows:][:rows]); err != nil {
			return err
		}
	}
	s.spendOn(block, 2*float64(s.settings.Tuning.InnerSteps))
	s.spendOnEach(0, float64(s.settings.Tuning.InnerSteps*rows*(2*rows+12)))
	return nil
}

func (s *innerSolve) solveOne(block *factoredBlock, t []float64) error {
	rows := len(t)
	residual, image, scaled := s.residual[:rows], s.residualImage[:rows], s.scaled[:rows]
	direction, directionImage := s.direction[:rows], s.directionImage[:rows]
	copy(residual, t)
	s.substitution.Solve(block.factor, residual, rows, 1)
	clear(t)
	clear(direction)
	clear(directionImage)
	before := 1.0
	for range s.settings.Tuning.InnerSteps {
		clear(s.spread.U)
		if s.stepper.Spread(s.spread, block.units, residual, rows, s.merge); s.mergeErr != nil {
			return s.mergeErr
		}
		s.stepper.Mul(image, rows, block.units, s.spread)
		floats.AddScaled(image, s.delta+block.lambda, residual)
		energy := floats.Dot(residual, image)
		floats.AddScaledTo(direction, residual, energy/before, direction)
		floats.AddScaledTo(directionImage, image, energy/before, directionImage)
		copy(scaled, directionImage)
		s.substitution.Solve(block.factor, scaled, rows, 1)
		length := energy / floats.Dot(directionImage, scaled)
		if !(length > 0) || !finite(length) {
			break // the block is solved
		}
		floats.AddScaled(t, length, direction)
		floats.AddScaled(residual, -length, scaled)
		before = energy
	}
	return nil
}
