package solver

import (
	"errors"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/cost"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/direct"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/iterate"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/krylov"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/plan"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/verdict"
)

// diagnosis explains a stall.
type diagnosis struct {
	inconsistent bool
	// atRounding is true if float64 can show no smaller residual.
	atRounding bool
}

const (
	// A huge x would explain any residual, so one above this is suspect whatever the rounding.
	suspectResidual = 1e-10
	// A residual this close to orthogonal to the range is taken for a least-squares one.
	orthogonal = 1e-10
	// diagnosisCycles is what a diagnosis may cost, even after a shorter solve.
	diagnosisCycles = cost.Second / 10
)

// diagnose tells an inconsistent system from one that is only hard, by looking for its least-squares solution.
func (c *conductor) diagnose() (diagnosis, error) {
	p, d, suspect := c.problem, diagnosis{atRounding: true}, false
	for j := range p.Columns() {
		if s := p.Score(j); p.Open(j) {
			suspect = suspect || s.Residual > min(suspectResidual, p.RoundingLevel(j))
			d.atRounding = d.atRounding && s.Measure*min(1, s.Residual) <= p.RoundingLevel(j)
		}
	}
	if c.matrix.Facts().LeastSquares() || !suspect {
		return d, nil
	}
	fit, tolerance := p.Fork(verdict.Goal{Residual: p.Goal().Residual, Normal: orthogonal}), p.Goal().Residual
	method, err := c.leastSquaresMethod()
	if err == nil {
		err = c.attempt(method, fit)
	} else {
		method = nil
	}
	if err != nil && !errors.Is(err, ErrMemory) {
		return d, err
	}
	factored, _ := method.(*direct.Method)
	for j := range p.Columns() {
		found := fit.Score(j)
		fitted := found.Solved
		if factored != nil && !factored.Singular { // a matrix of full rank makes no square or wide system inconsistent
			fitted = found.Residual <= tolerance
		}
		if p.Open(j) && found.Residual > max(tolerance, fit.RoundingLevel(j)) && (fitted || factored != nil && factored.Singular) {
			d.inconsistent = true
			p.AdoptLeastSquares(fit, j)
		}
		d.atRounding = d.atRounding && !fitted
	}
	return d, nil
}

// leastSquaresMethod is Direct if that is cheap beside the work so far, and otherwise a bounded LSQR.
func (c *conductor) leastSquaresMethod() (iterate.Method, error) {
	// Pivoted QR takes up to this many times the memory of the factorization that was priced.
	const pivotedMemory, leastSteps = 6, 200
	model, stages, passes := c.solver.model(), c.solver.stages, c.call.Counts().Passes
	if c.plan.Method == Direct {
		return stages.method(c.matrix, c.stage)
	}
	dense := plan.DirectStage(model)
	fits := c.call.Ranks() == 1 && pivotedMemory*dense.Memory+stages.held.Load() <= model.System.Memory
	if fits && dense.Cycles < max(diagnosisCycles, passes*model.Product(1)) {
		return direct.New(c.matrix)
	}
	return krylov.LSQR{MaxSteps: leastSteps + int(passes+diagnosisCycles/model.Product(c.problem.Columns()))}, nil
}
