package solver

import (
	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/working"
)

// form is the way in which the loop sees the system. With the working matrix M, a block S, a
// right-hand side c and a diagonal term δ, a step is
//
//	r = c_S − M_S·p − δ·y_S,  t = (G + δI + λI)⁻¹r,  y_S += t.
type form int

const (
	// coordinateForm is CD++: M = QAQᵀ, G = M_SS, δ is the shift, p is y itself, and x = Qᵀy.
	coordinateForm form = iota
	// rowForm is Kaczmarz++: M = QA, G = M_S·M_Sᵀ, p += M_Sᵀt, δ = damp², and x = p.
	rowForm
	// columnForm is Kaczmarz++ on M = QAᵀ with c = QAᵀb, for least squares: p tends to A·x, and x = Qᵀy.
	columnForm
)

func (f form) String() string { return [...]string{"coordinates", "rows", "columns"}[f] }

// projector takes the steps of one solve.
type projector struct {
	*problem
	*blocks
	stepper      working.Stepper
	substitution *dense.Substitution
	inner        *innerSolve

	// A vector of z is p followed by y, which starts at yStart.
	z      *momentum
	yStart int
	// sums follows each column over the present window.
	sums []windowSums
	// atZero is true while z is known to be zero.
	atZero bool

	targets, r, t []float64
	plain, padded []float64
	// merge is the collective part of a Spread, and mergeErr its outcome.
	merge    func([]float64) bool
	mergeErr error
}

func newProjector(b *blocks, p *problem) *projector {
	rows := b.basis.Padded()
	j := &projector{
		problem: p, blocks: b, stepper: b.matrix.NewStepper(p.crew), substitution: dense.NewSubstitution(p.crew),
		sums: make([]windowSums, p.width), atZero: true, t: make([]float64, p.width*b.blockRows),
		targets: make([]float64, p.width*rows), r: make([]float64, p.width*b.blockRows),
		plain: make([]float64, 2*max(p.m, p.n)), padded: make([]float64, rows),
	}
	if b.form != coordinateForm {
		j.yStart = b.matrix.Cols()
	}

	rule := p.settings.Tuning.Momentum
	if b.schedule.PerSweep() == 1 {
		rule = NoMomentum
	}
	j.z = newMomentum(rule, j.yStart+rows, p.width, b.schedule.PerSweep(), b.eta)
	j.merge = func(w []float64) bool {
		if b.form == columnForm {
			w = nil // each rank has columns of its own
		}
		j.mergeErr = p.sum(w)
		return j.mergeErr == nil
	}
	if b.sketch != nil {
		j.inner = newInnerSolve(j)
	}
	return j
}

// setTarget sets the right-hand side of a column from the last check, and returns its length.
// A column that is not wanted any more is brought to rest.
func (j *projector) setTarget(column int, wanted bool) float64 {
	target, plain := j.targets[column*len(j.padded):][:len(j.padded)], j.plain[:j.basis.Len()]
	switch {
	case !wanted:
		clear(target)
		j.z.halt(column)
		return 0
	case j.form == columnForm:
		copy(plain, j.gradient(column))
	case j.dual():
		floats.AddScaledTo(plain, j.residual(column), -j.delta, j.column(j.x, column)[j.n:])
	default:
		copy(plain, j.residual(column))
	}
	j.basis.Forward(target, plain)
	return norm(target)
}

// blockResidual sets r = c_S − M_S·p − δ·y_S.
func (j *projector) blockResidual(block *factoredBlock) error {
	run, z := j.basis.Run, j.z.iterate(j.width)
	rows := len(block.units) * run
	r := j.r[:j.width*rows]
	if clear(r); !j.atZero {
		j.stepper.Mul(r, rows, block.units, z)
		j.spendOn(block, 1)
	}
	if err := j.sum(r); err != nil {
		return err
	}
	for column := range j.width {
		out, target := r[column*rows:], j.targets[column*len(j.padded):]
		for u, unit := range block.units {
			for i, row := u*run, int(unit)*run; i < (u+1)*run; i, row = i+1, row+1 {
				out[i] = target[row] - out[i]
				if at := column*z.Stride + j.yStart + row; j.delta != 0 {
					out[i] -= j.delta * (z.U[at] + z.B*z.V[at])
				}
			}
		}
	}
	return nil
}

// project finds t, and takes the step. If it is stopped, z stays as it was.
func (j *projector) project(block *factoredBlock) error {
	run := j.basis.Run
	rows := len(block.units) * run
	t := j.t[:copy(j.t, j.r[:j.width*rows])]
	switch {
	case j.inner != nil:
		if err := j.inner.solve(block, t); err != nil {
			return err
		}
	case block.factor == nil:
		clear(t) // another rank holds it
	default:
		j.substitution.Solve(block.factor, t, rows, j.width)
	}
	if err := j.sum(t); err != nil {
		return err
	}
	z := j.z.target(j.width)
	if j.form != coordinateForm {
		if j.stepper.Spread(z, block.units, t, rows, j.merge); j.mergeErr != nil {
			return j.mergeErr
		}
		j.spendOn(block, 1)
	}
	for column := range j.width {
		r, in, u, v := j.r[column*rows:], t[column*rows:], z.U[column*z.Stride+j.yStart:], z.V[column*z.Stride+j.yStart:]
		var residual, descent, push float64
		for b, unit := range block.units {
			for i, row := b*run, int(unit)*run; i < (b+1)*run; i, row = i+1, row+1 {
				residual, descent, push = residual+r[i]*r[i], descent+r[i]*in[i], push+r[i]*v[row]
				u[row] += z.A * in[i]
				v[row] += z.B * in[i]
			}
		}
		j.sums[column].add(windowSums{residual, descent, push * j.z.beta}, 1)
	}
	j.z.advance()
	j.atZero = false
	j.spendOnEach(0, 2*(float64(rows*rows+rows)+j.vectorFlops))
	return nil
}

// spendOn counts products with the rows of a block.
func (j *projector) spendOn(block *factoredBlock, products float64) {
	j.spendOnEach(products*float64(len(block.units)*j.basis.Run)/float64(len(j.padded)), 2*products*block.entries)
}

// spendOnEach counts operations for each column. Those of the passenger are a check, and do not move x.
func (j *projector) spendOnEach(passes, flops float64) {
	j.spend(passes, flops*float64(j.width))
	j.checkFlops += flops * float64(j.width-j.k)
}

func (j *projector) addTo(x []float64, columns int) {
	for column := range columns {
		j.addColumn(j.column(x, column), column)
	}
}

// addColumn adds the correction of one column to x, in the caller's coordinates.
func (j *projector) addColumn(x []float64, column int) {
	spare := j.plain[len(j.plain)/2:]
	if j.form == rowForm {
		j.z.read(spare[:j.n], column, 0)
		floats.Add(x[:j.n], spare[:j.n])
		x = x[j.n:] // the dual
	}
	if len(x) > 0 {
		j.z.read(j.padded, column, j.yStart)
		j.basis.Back(spare[:len(x)], j.padded)
		floats.Add(x, spare[:len(x)])
	}
}
