package block

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/run"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/working"
)

// SketchFlops is the cost of sketching one row.
func SketchFlops(cols int) float64 { return float64(cols) * (1 + math.Log2(float64(cols))) }

// sketchGram adds Ŝ·Ŝᵀ to the block's matrix, where Ŝ is the SRHT sketch of its rows, and returns the operations spent.
func (f *factors) sketchGram(workers *parallel.Pool, block *factoredBlock) float64 {
	stored, run := f.working.matrix.(*working.Dense), f.working.basis.Run
	cols, size := stored.Cols(), f.sketch.Size()
	sketched, scratch := make([]float64, block.rows*size), workers.NewScratch()
	workers.Run(len(block.units), func(worker, u int) {
		rows := scratch.Get(worker, run*cols+f.sketch.Workspace())
		stored.CopyColumns(rows, block.units[u:u+1], 0, cols)
		for i := range run {
			f.sketch.Apply(sketched[(u*run+i)*size:], rows[i*cols:][:cols], rows[run*cols:])
		}
	})
	block.factor.AddGram(workers, sketched, size, size)
	return float64(block.rows) * (SketchFlops(cols) + float64(block.rows*size))
}

// sketchedSolver is the paper's inexact projection: a few LSQR steps on L⁻¹·[M_S √λ·I], where L is the
// factor of the sketch. The iterates of that LSQR are [M_S √λ·I]ᵀ·t for the iterates t of the
// conjugate residual method on G = M_S·M_Sᵀ + λI, preconditioned by L·Lᵀ. We run it in that form,
// whose vectors have the length of the block, and which gives t itself for the least-squares form.
type sketchedSolver struct {
	call         *run.Call
	rows         *blockProducts
	substitution *dense.Substitution
	delta        float64
	steps        int

	spread working.Pair
	// residual is preconditioned; each image is G times the vector before it.
	residual, residualImage, direction, directionImage, scaled []float64
}

func newSketchedSolver(call *run.Call, rows *blockProducts, w workingMatrix, blockRows, steps int) *sketchedSolver {
	vector := func() []float64 { return make([]float64, blockRows) }
	return &sketchedSolver{
		call: call, rows: rows, substitution: dense.NewSubstitution(call.Pool()), delta: w.delta, steps: steps,
		spread:   working.Pair{U: make([]float64, w.matrix.Cols()), V: make([]float64, w.matrix.Cols()), A: 1, K: 1},
		residual: vector(), residualImage: vector(), direction: vector(), directionImage: vector(), scaled: vector(),
	}
}

func (s *sketchedSolver) solve(block *factoredBlock, t vec.Set) error {
	for j := range t.Count() {
		if err := s.solveOne(block, t.At(j)); err != nil {
			return err
		}
	}
	return s.call.Poll()
}

func (s *sketchedSolver) solveOne(block *factoredBlock, t []float64) error {
	rows := len(t)
	residual, image, scaled := s.residual[:rows], s.residualImage[:rows], s.scaled[:rows]
	direction, directionImage := s.direction[:rows], s.directionImage[:rows]
	copy(residual, t)
	s.substitution.Solve(block.factor, residual, rows, 1)
	clear(t)
	clear(direction)
	clear(directionImage)
	before := 1.0
	for range s.steps {
		clear(s.spread.U)
		if err := s.rows.addTransposed(s.spread, block, vec.One(residual)); err != nil {
			return err
		}
		if err := s.rows.multiply(vec.One(image), block, s.spread, false); err != nil {
			return err
		}
		floats.AddScaled(image, s.delta+block.lambda, residual)
		energy := floats.Dot(residual, image)
		floats.AddScaledTo(direction, residual, energy/before, direction)
		floats.AddScaledTo(directionImage, image, energy/before, directionImage)
		copy(scaled, directionImage)
		s.substitution.Solve(block.factor, scaled, rows, 1)
		length := energy / floats.Dot(directionImage, scaled)
		if !(length > 0) || !vec.Finite(length) {
			break // the block is solved
		}
		floats.AddScaled(t, length, direction)
		floats.AddScaled(residual, -length, scaled)
		before = energy
	}
	return nil
}
