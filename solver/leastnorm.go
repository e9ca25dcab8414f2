package solver

import (
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/block"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/iterate"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/krylov"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/plan"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/run"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/system"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/verdict"
)

// ensureLeastNorm replaces a solution that has a part in the null space, and otherwise does nothing.
// A repair that fails or is stopped leaves the first solution, which is still solved.
func (c *conductor) ensureLeastNorm() error {
	p := c.problem
	first := p.Record()
	p.Propose(nil)
	p.DropProbe()
	err := c.testRankAfterGMRES()
	if err == nil && c.rank.Nullity() == iterate.Singular {
		err = c.solveInRowSpace()
	}
	if err != nil && fault.AsSetback(err) == 0 && !errors.Is(err, run.ErrStopped) {
		return err
	}
	switch p.Propose(nil); {
	case c.rank.Nullity() != iterate.Singular:
	case p.Solved():
		c.note("the matrix is singular, so x was then brought to the least norm")
	default:
		p.Restore(first)
		c.note("the matrix seems singular, and x may not be the solution of least norm")
	}
	return nil
}

// testRankAfterGMRES solves for the rank test's probe by itself. GMRES stays in the column space,
// which is the row space only of a symmetric matrix.
func (c *conductor) testRankAfterGMRES() error {
	const tolerance = 1e-10
	steps, s := c.call.Counts().Iterations, c.solver.system
	if c.plan.Method != GMRES || s.Facts().Asymmetry == nil || !c.problem.FromZero() || steps == c.checkpoints.resumed {
		return nil
	}
	probe := verdict.Auxiliary(c.matrix, vec.One(s.ProbeImage()), verdict.Goal{Residual: tolerance})
	err := c.attempt(krylov.GMRES{Basis: c.current().Basis}, probe)
	c.call.CountIterations(steps - c.call.Counts().Iterations)
	if err == nil && floats.Distance(probe.Best().Data, s.Probe(), 2) > iterate.RecoveredWithin {
		c.rank.Conclude(iterate.Singular)
	}
	return err
}

// solveInRowSpace solves A·z = A·x from zero within the row space, and lets the stage polish z if it must.
func (c *conductor) solveInRowSpace() error {
	p := c.problem
	consistent, err := c.consistentProblem()
	if err != nil {
		return err
	}
	method, err := c.rowSpaceMethod()
	if err == nil {
		err = c.attempt(method, consistent)
	}
	if p.ForgetBest(); err != nil {
		return err
	}
	if err := p.RestartFrom(consistent.Best()); err != nil || p.Solved() || !c.matrix.Facts().LeastSquares() {
		return err
	}
	if method, err = c.solver.stages.method(c.matrix, c.stage); err != nil {
		return err
	}
	return method.Solve(c.task())
}

// consistentProblem has the same solutions as the caller's, and no residual.
func (c *conductor) consistentProblem() (*verdict.Problem, error) {
	const margin, attainable = 10, 1e-15
	p, f := c.problem, c.matrix.Facts()
	if !f.LeastSquares() {
		return p.Fork(p.Goal()), nil
	}
	fitted, given := vec.NewSet(p.Columns(), f.M), p.Goal().Residual
	if err := c.matrix.Multiply(fitted, p.Best()); err != nil {
		return nil, err
	}
	tolerance := given
	for j := range p.Columns() { // the test of a least-squares solution is relative to its residual
		tolerance = min(tolerance, given*max(p.Score(j).Residual, given))
	}
	return verdict.Auxiliary(c.matrix, fitted, verdict.Goal{Residual: max(tolerance/margin, attainable)}), nil
}

func (c *conductor) rowSpaceMethod() (iterate.Method, error) {
	const leastBasis, leastSteps = 20, 2000
	f, stages := c.matrix.Facts(), c.solver.stages
	switch {
	case c.plan.Method == CDPlusPlus && f.Storage == system.Sparse:
		return krylov.CG{}, nil
	case c.plan.Method == CDPlusPlus:
		room := int((f.Memory - stages.held.Load()) / krylov.GMRESBytes(f.N))
		return krylov.GMRES{Basis: min(plan.GMRESBasis(c.solver.model()), max(leastBasis, room))}, nil
	}
	for i, st := range stages.plan {
		if st.Name == block.Rows.String() {
			return stages.method(c.matrix, i)
		}
	}
	return krylov.LSQR{MaxSteps: leastSteps + 4*c.call.Counts().Iterations}, nil
}
