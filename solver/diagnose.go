package solver

import (
	"errors"
	"slices"
)

// roundingLevel is the relative residual that rounding alone can leave in column j of the best x.
func (p *problem) roundingLevel(j int) float64 {
	return 0x1p-52 * 16 * (1 + p.frobenius*norm(p.column(p.best, j)[:p.n])/p.bNorm[j])
}

// diagnose tells an inconsistent system from one that is only hard, by looking for its least-squares solution.
func (s *Solver) diagnose(p *problem) (Status, error) {
	open := func(j int) bool { return !p.scores[j].solved }
	p.progress.atRounding = true
	suspect := false
	for j := range p.k {
		// A huge x would explain any residual, so a large one is suspect whatever the rounding.
		suspect = suspect || open(j) && p.scores[j].residual > min(1e-10, p.roundingLevel(j))
		p.progress.atRounding = p.progress.atRounding && (!open(j) || p.scores[j].measure*min(1, p.scores[j].residual) <= p.roundingLevel(j))
	}
	if p.leastSquares() || !suspect {
		return Stalled, nil
	}
	fit, singular, err := s.leastSquaresFit(p)
	if fit == nil {
		return Stalled, err
	}
	status := Stalled
	for j := range p.k {
		found := fit.scores[j]
		if open(j) && found.residual > max(p.tolerance, fit.roundingLevel(j)) && (singular || found.solved) {
			status = Inconsistent
			p.scores[j] = score{measure: found.residual, residual: found.residual, normal: found.normal}
			copy(p.column(p.best, j), fit.column(fit.best, j))
		}
	}
	p.progress.atRounding = p.progress.atRounding && !slices.ContainsFunc(fit.scores, func(s score) bool { return s.solved })
	return status, nil
}

// leastSquaresFit runs Direct if that is cheap beside the work so far, and otherwise a bounded LSQR.
// singular is true if Direct found the rank deficient.
func (s *Solver) leastSquaresFit(p *problem) (fit *problem, singular bool, err error) {
	// A residual this close to orthogonal to the range is taken for a least-squares one.
	const orthogonal = 1e-10
	const aSecond = 3e9
	fit = p.fork()
	fit.normalTolerance = orthogonal
	var method engine = lsqr{maxSteps: 200 + int(p.passes+aSecond/10/p.productCycles(p.k))}
	if p.stage.Method == Direct {
		method, err = s.engineOf(p.operator, p.stage)
	} else if d := p.directStage(); p.ranks == 1 && 6*d.Memory+s.held.Load() <= p.memory && d.cycles < max(aSecond/10, p.passes*p.productCycles(1)) {
		method, err = d.build(p.operator)
	}
	if err == nil {
		err = fit.runAside(method)
	}
	if err != nil && !errors.Is(err, ErrMemory) {
		return nil, false, err
	}
	d, ok := method.(*direct)
	if ok && !d.singular {
		for j := range fit.scores { // a matrix of full rank makes no square or wide system inconsistent
			fit.scores[j].solved = fit.scores[j].residual <= p.tolerance
		}
	}
	return fit, ok && d.singular, nil
}

// runAside runs a method as far as it gets. Only a stop or a refusal is an error.
func (p *problem) runAside(method engine) error {
	err := p.check()
	if err == nil && !p.solved() {
		err = method.solve(p)
	}
	if asSetback(err) != 0 {
		return p.settle()
	}
	return err
}
