package solver

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
)

// problem is a set of right-hand sides on their way to a solution. Every method works on it in the
// same way: it solves for a correction to x from the true residual, adds it, and calls check.
// Only check can declare a column solved.
type problem struct {
	*operator
	// k is the number of the caller's columns. While width is k+1, the last one is the passenger of leastnorm.go.
	k, width int
	// length is that of a vector of x: n, and then m more for the dual.
	length int

	tolerance float64
	// normalTolerance is 0 unless a least-squares solution counts.
	normalTolerance float64
	// wantGradient makes check compute g for every column, solved or not.
	wantGradient bool
	// compensated makes check use the slow and accurate sums of polish.go.
	compensated bool
	// fromZero is true if the caller is owed the solution of least norm.
	fromZero bool
	// aside is true of a problem that only serves another: it neither reports nor saves.
	aside bool

	// Column j of b has been multiplied by units[j].
	b, units, bNorm []float64
	// r = b − Â·x and g = Âᵀr − d²x, as of the last check, which gave the scores current.
	x, r, g []float64
	current []score
	// best is the x with the lowest measure so far, column by column.
	best   []float64
	scores []score

	stage *stage
	// live, if set, holds a correction that has not been added to x yet.
	live     correction
	estimate float64
	observed []float64
	nullity  nullity
	progress savedProgress
}

// score is the verdict of a check on one column.
type score struct {
	// measure is the number that must fall to the tolerance.
	measure, residual, normal float64
	solved                    bool
}

// correction is the state of a running method.
type correction interface {
	// addTo adds the correction to the first columns of x, without disturbing the method.
	addTo(x []float64, columns int)
	// carry returns what a checkpoint should keep besides x, and a name for the way it is laid out.
	carry() (layout string, state []float64)
}

func newProblem(o *operator, k int) *problem {
	p := &problem{operator: o, k: k, width: k, length: o.n, tolerance: o.settings.Tolerance, fromZero: true}
	if o.dual() {
		p.length += o.m
	}
	if o.leastSquares() {
		p.normalTolerance = p.tolerance
	}
	p.b, p.r = make([]float64, (k+1)*o.m), make([]float64, (k+1)*o.m)
	p.x, p.best = make([]float64, (k+1)*p.length), make([]float64, k*p.length)
	p.units, p.bNorm = make([]float64, k), make([]float64, k+1)
	p.current, p.scores = make([]score, k+1), make([]score, k)
	p.forgetBest()
	return p
}

// load takes the caller's vectors, each scaled by a power of two.
func (p *problem) load(b, x0 mat.Matrix) {
	for j := range p.k {
		column := mat.Col(p.rhs(j), j, b)
		p.units[j] = dense.Reciprocal(floats.Norm(column, math.Inf(1)))
		floats.Scale(p.units[j], column)
		if p.bNorm[j] = norm(column); absent(x0) || p.bNorm[j] == 0 {
			continue
		}
		x := mat.Col(p.column(p.x, j)[:p.n], j, x0)
		for i := range x {
			x[i] = math.Ldexp(x[i], -p.exponent(j))
		}
		if !(norm(x) < 1e30) {
			clear(x) // so far from any solution that it would only cost digits
		}
		p.fromZero = p.fromZero && isZero(x)
	}
}

// exponent is the power of two that takes column j of x to the caller's units.
func (p *problem) exponent(j int) int { return math.Ilogb(p.scale) - math.Ilogb(p.units[j]) }

// fork returns a problem with the same right-hand sides, at zero.
func (p *problem) fork() *problem {
	f := newProblem(p.operator, p.k)
	f.aside, f.fromZero = true, false
	copy(f.b, p.b)
	copy(f.bNorm, p.bNorm)
	return f
}

func (p *problem) rhs(j int) []float64      { return p.b[j*p.m:][:p.m] }
func (p *problem) residual(j int) []float64 { return p.r[j*p.m:][:p.m] }
func (p *problem) gradient(j int) []float64 { return p.g[j*p.n:][:p.n] }

func (p *problem) column(x []float64, j int) []float64 { return x[j*p.length:][:p.length] }

func isZero(x []float64) bool { return !slices.ContainsFunc(x, func(v float64) bool { return v != 0 }) }

func (p *problem) forgetBest() {
	for j := range p.scores {
		p.scores[j] = score{measure: math.Inf(1), residual: 1}
	}
}

func (p *problem) solved() bool {
	return !slices.ContainsFunc(p.scores, func(s score) bool { return !s.solved })
}

// check recomputes the residual of x from the caller's matrix, and keeps each column that is the best so far.
func (p *problem) check() error {
	before := p.flops
	err := p.computeScores()
	p.checkFlops += p.flops - before
	if err != nil {
		return err
	}
	worst := 0.0
	for j := range p.k {
		if now := p.current[j]; !p.scores[j].solved && (now.solved || now.measure < p.scores[j].measure) {
			p.scores[j] = now
			copy(p.column(p.best, j), p.column(p.x, j))
		}
		worst = max(worst, p.scores[j].measure)
	}
	p.report(worst, true)
	return nil
}

func (p *problem) computeScores() error {
	r := p.r[:p.width*p.m]
	if err := p.computeResidual(r); err != nil {
		return err
	}
	pending := false
	for j := range p.k {
		p.current[j] = score{solved: true}
		if p.bNorm[j] > 0 {
			measure := p.dampedNorm(j) / p.bNorm[j]
			p.current[j] = score{measure: measure, residual: norm(p.residual(j)) / p.bNorm[j], solved: measure <= p.tolerance}
		}
		pending = pending || !p.current[j].solved
	}
	if !p.wantGradient && (!pending || p.normalTolerance == 0) {
		return nil
	}
	if p.g == nil {
		p.g = make([]float64, (p.k+1)*p.n)
	}
	if err := p.multiply(true, p.g, r, p.m, p.width); err != nil {
		return err
	}
	for j := range p.width {
		floats.AddScaled(p.gradient(j), -p.damp*p.damp, p.column(p.x, j)[:p.n])
		if s := &p.current[j]; j < p.k && !s.solved && p.normalTolerance > 0 && finite(s.measure) {
			if s.normal = norm(p.gradient(j)); s.normal != 0 {
				s.normal /= p.norm * p.dampedNorm(j)
			}
			s.measure, s.solved = min(s.measure, s.normal*p.tolerance/p.normalTolerance), s.normal <= p.normalTolerance
		}
	}
	return nil
}

func (p *problem) computeResidual(r []float64) (err error) {
	switch {
	case p.compensated:
		return p.compensatedResidual()
	case isZero(p.x[:p.width*p.length]):
		clear(r)
	default:
		err = p.multiply(false, r, p.x, p.length, p.width)
	}
	floats.SubTo(r, p.b[:len(r)], r)
	return err
}

// dampedNorm is the length of the residual of the stacked system [A; d·I]x = [b; 0].
func (p *problem) dampedNorm(j int) float64 {
	// With no damping this is 0 times the norm, which still turns an x that is not finite into NaN.
	return math.Hypot(norm(p.residual(j)), p.damp*norm(p.column(p.x, j)[:p.n]))
}

// settle adds the live correction to x and checks it.
func (p *problem) settle() error {
	if p.live != nil {
		p.live.addTo(p.x, p.width)
		p.live = nil
	}
	return p.check()
}

// mayStep stops the solve at the iteration limit.
func (p *problem) mayStep() error {
	if limit := p.settings.MaxIterations; limit > 0 && p.iterations >= limit {
		return p.halt(IterationLimit)
	}
	return nil
}

// stepped counts a step, shows it to the observer, and saves a checkpoint if one is due.
func (p *problem) stepped() error {
	p.iterations++
	if p.aside {
		return nil
	}
	if observe := p.settings.Tuning.Observe; observe != nil && p.live != nil {
		p.observed = append(p.observed[:0], p.column(p.x, 0)...)
		p.live.addTo(p.observed, 1)
		p.toCallerUnits(p.observed, 0)
		if !observe(p.iterations, p.flops-p.checkFlops, p.observed[:p.n]) {
			return p.halt(IterationLimit)
		}
	}
	if p.saveDue {
		return p.save(false)
	}
	return nil
}

func (p *problem) toCallerUnits(x []float64, j int) {
	exponent := p.exponent(j)
	for i := range x {
		x[i] = math.Ldexp(x[i], exponent)
	}
}

func (p *problem) report(measure float64, verified bool) {
	if p.aside || p.stage == nil {
		return
	}
	p.estimate = measure
	if p.settings.Progress == nil && !p.settings.History {
		return
	}
	now := Progress{p.stage.Method, p.iterations, p.passes, p.flops, time.Since(p.start), measure, verified}
	if p.settings.History {
		p.history = append(p.history, now)
	}
	if p.settings.Progress != nil {
		p.settings.Progress(now)
	}
}
