package solver

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Coordinate steps reach some solution of a singular system, but not the one of least norm, and no
// block need show that the matrix is singular. So a passenger rides along: the right-hand side A·u for
// the Gaussian probe u. If its solution comes back to u the rank is full, and it gets off. If its
// error levels off, A has a null space, and a method that stays in the row space repairs x.
// The passenger shares the reading of the matrix, so it costs operations but little time.

// nullity is what is known about the null space of the matrix.
type nullity int

const (
	unknownNullity nullity = iota
	noNullSpace
	someNullSpace
)

// homeDistance is how close to u the passenger must come. The part of u along a null vector is a
// standard Gaussian number, which is smaller than this once in 250 matrices.
const homeDistance = 0.005

// board adds the passenger, if the least norm is at stake.
func (p *problem) board() {
	if !p.fromZero || p.nullity != unknownNullity || p.damp > 0 || p.shift > 0 && p.stage.Method == CDPlusPlus {
		return
	}
	p.width = p.k + 1
	copy(p.rhs(p.k), p.shiftedImage())
	copy(p.residual(p.k), p.rhs(p.k))
	clear(p.column(p.x, p.k))
	p.bNorm[p.k] = norm(p.rhs(p.k))
}

// leastNorm replaces a solution that has a part in the null space, and otherwise does nothing.
// A repair that fails or is stopped leaves the first solution, which is still solved.
func (s *Solver) leastNorm(p *problem, plan *Plan) error {
	best, scores := slices.Clone(p.best), slices.Clone(p.scores)
	p.live, p.width = nil, p.k
	err := p.probeAfterGMRES()
	if err == nil && p.nullity == someNullSpace {
		err = s.repair(p)
	}
	if err != nil && asSetback(err) == 0 && !errors.Is(err, errStopped) {
		return err
	}
	switch p.live = nil; {
	case p.nullity != someNullSpace:
	case p.solved():
		plan.Reason = sentence(plan.Reason, "the matrix is singular, so x was then brought to the least norm")
	default:
		p.best, p.scores = best, scores
		plan.Reason = sentence(plan.Reason, "the matrix seems singular, and x may not be the solution of least norm")
	}
	return nil
}

// probeAfterGMRES sends the passenger by itself. GMRES stays in the column space, which is the row
// space only of a symmetric matrix.
func (p *problem) probeAfterGMRES() error {
	if p.stage.Method != GMRES || p.asymmetry == nil || !p.fromZero || p.iterations == p.progress.resumed {
		return nil
	}
	trip := newProblem(p.operator, 1)
	trip.aside, trip.tolerance, trip.bNorm[0] = true, 1e-10, p.frobenius
	copy(trip.b, p.shiftedImage())
	iterations := p.iterations
	err := trip.runAside(p.newGMRES())
	if p.iterations = iterations; err == nil && floats.Distance(trip.best, p.probe, 2) > homeDistance {
		p.nullity = someNullSpace
	}
	return err
}

// repair solves A·z = A·x from zero within the row space, and lets the stage polish z if it must.
func (s *Solver) repair(p *problem) error {
	inRange := p.fork()
	if p.leastSquares() {
		if err := p.multiply(false, inRange.b, p.best, p.length, p.k); err != nil {
			return err
		}
		for j := range p.k {
			inRange.bNorm[j] = norm(inRange.rhs(j))
			inRange.tolerance = min(inRange.tolerance, p.tolerance*max(p.scores[j].residual, p.tolerance))
		}
		inRange.tolerance, inRange.normalTolerance = math.Max(inRange.tolerance/10, 1e-15), 0
	}
	method, err := s.rowSpaceMethod(p)
	if err == nil {
		err = inRange.runAside(method)
	}
	p.forgetBest()
	if err != nil {
		return err
	}
	copy(p.x, inRange.best)
	if err := p.check(); err != nil || p.solved() || !p.leastSquares() {
		return err
	}
	if method, err = s.engineOf(p.operator, p.stage); err != nil {
		return err
	}
	return method.solve(p)
}

func (s *Solver) rowSpaceMethod(p *problem) (engine, error) {
	switch {
	case p.stage.Method == CDPlusPlus && p.sparse != nil:
		return &cg{}, nil
	case p.stage.Method == CDPlusPlus:
		method := p.newGMRES()
		method.basis = max(min(method.basis, 20), min(method.basis, int((p.memory-s.held.Load())/(12*int64(p.n)))))
		return method, nil
	}
	for _, st := range s.stages {
		if st.name == rowForm.String() {
			return s.engineOf(p.operator, st)
		}
	}
	return lsqr{maxSteps: 2000 + 4*p.iterations}, nil
}
