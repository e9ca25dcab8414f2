package block

import (
	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/run"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/working"
)

// blockProducts multiplies by the rows of a block, over all ranks.
type blockProducts struct {
	call    *run.Call
	stepper working.Stepper
	// merge is the collective part of a Spread, and mergeErr its outcome.
	merge    func([]float64) bool
	mergeErr error
	// count is the number of products since it was last taken.
	count float64
}

func newBlockProducts(call *run.Call, form Form, w workingMatrix) *blockProducts {
	b := &blockProducts{call: call, stepper: w.matrix.NewStepper(call.Pool())}
	b.merge = func(sums []float64) bool {
		if form == Columns {
			sums = nil // each rank has columns of its own
		}
		b.mergeErr = call.Sum(sums)
		return b.mergeErr == nil
	}
	return b
}

// multiply sets r = M_S·z, without reading M if z is known to be zero.
func (b *blockProducts) multiply(r vec.Set, block *factoredBlock, z working.Pair, zero bool) error {
	clear(r.Data)
	if !zero {
		b.stepper.Mul(r.Data, r.Length, block.units, z)
		b.count += float64(z.K)
	}
	return b.call.Sum(r.Data)
}

// addTransposed adds M_Sᵀ·t to z, unless the call is stopped.
func (b *blockProducts) addTransposed(z working.Pair, block *factoredBlock, t vec.Set) error {
	b.stepper.Spread(z, block.units, t.Data, t.Length, b.merge)
	b.count += float64(z.K)
	return b.mergeErr
}

// takeCount returns the products with one vector since the last call.
func (b *blockProducts) takeCount() (count float64) {
	count, b.count = b.count, 0
	return count
}

// exactSolver substitutes in the factor of a block, on the rank that holds it.
type exactSolver struct {
	call         *run.Call
	substitution *dense.Substitution
}

func newExactSolver(call *run.Call) *exactSolver {
	return &exactSolver{call, dense.NewSubstitution(call.Pool())}
}

func (s *exactSolver) solve(block *factoredBlock, t vec.Set) error {
	if block.factor == nil {
		clear(t.Data)
	} else {
		s.substitution.Solve(block.factor, t.Data, t.Length, t.Count())
	}
	return s.call.Sum(t.Data)
}
