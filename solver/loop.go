package solver

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/memo"
)

// loop is one solve by CD++ or Kaczmarz++, on any storage and any number of ranks.
//
// It solves for a correction z to x, with the true residual as its right-hand side. Each check adds
// z to x and starts z again from zero with the momentum kept, so checking the residual is also what
// removes the rounding of a float32 matrix.
type loop struct {
	*projector
	sampler *memo.Sampler
	watch   *watch
	steps   int

	columns []tracked
	// recentRows is the number of rows in each column's recent sum.
	recentRows int
	// trust is the ratio of a true residual to its estimate, which lags behind.
	trust float64

	// distance is the passenger's error. overtime counts the windows that ran for its sake alone.
	distance float64
	overtime int
}

// tracked follows the residual of one column, in the working coordinates.
type tracked struct {
	// first is the residual at the start, and base the one at the last check.
	first, base, estimate float64
	// looked is the window's sum of squared block residuals as of the last look.
	looked float64
}

func (b *blocks) solve(p *problem) error {
	l, err := newLoop(b, p)
	for err == nil && !l.finished() {
		if err = l.step(); err == nil {
			err = l.review()
		}
	}
	if p.solved() && (asSetback(err) != 0 || p.stop != 0) {
		return nil // it only cut the passenger's trip short
	}
	if asSetback(err) == stalled && b.single && p.progress.canRefine {
		return tooCoarse
	}
	return err
}

func newLoop(b *blocks, p *problem) (*loop, error) {
	if b.form != rowForm {
		p.board()
	}
	if p.wantGradient = b.form == columnForm; p.wantGradient && (p.width > p.k || p.g == nil) {
		if err := p.check(); err != nil {
			return nil, err
		}
	}
	l := &loop{
		projector: newProjector(b, p), sampler: b.schedule.NewSampler(), watch: newWatch(p, b.sweepCycles, 20),
		columns: make([]tracked, p.width), trust: 1, distance: math.Inf(1),
	}
	if b.impatient && !p.aside {
		l.watch.patience = 2
	}
	l.restore()
	l.aim()
	for j := range l.columns {
		l.columns[j].first = l.columns[j].base
	}
	return l, nil
}

func (l *loop) finished() bool { return l.solved() && l.width == l.k }

// aim sets the right-hand sides from the check that has just been made.
func (l *loop) aim() {
	for j := range l.width {
		l.columns[j].base = l.setTarget(j, j == l.k || !l.scores[j].solved)
	}
	l.live = l
}

func (l *loop) step() error {
	if err := l.mayStep(); err != nil {
		return err
	}
	block, err := l.factored(l.operator, l.sampler.Next())
	if err == nil {
		err = l.blockResidual(block)
	}
	if err != nil {
		return err
	}
	if err := l.project(block); err != nil {
		return err
	}
	l.z.decay += block.decay
	l.recentRows += len(block.units) * l.basis.Run
	l.steps++
	return l.stepped()
}

// review looks at the estimates a few times in each window, and checks x when they call for it.
func (l *loop) review() error {
	window := l.z.window
	position := (l.steps-1)%window + 1
	if position*l.looks/window == (position-1)*l.looks/window {
		return nil
	}
	measure, fall := l.look()
	l.report(measure, false)
	if position == window {
		if err := l.endWindow(measure, fall); err != nil {
			return err
		}
	}
	switch {
	case l.solved():
		if position < window || l.finished() {
			return nil
		}
	case measure <= 0.9*l.tolerance, window == 1, !(fall < 1e3), fall < l.longestFall(), l.nearStorageError():
	default:
		return nil
	}
	return l.correct(fall)
}

// look turns the recent block residuals into estimates. It returns the measure that they suggest in
// the worst column, and the least fall of a column since the last check.
func (l *loop) look() (measure, fall float64) {
	for j := range l.k {
		c := &l.columns[j]
		whole := (l.sums[j].residual - c.looked) * float64(l.basis.Padded()) / float64(l.recentRows)
		// What is far below the sum so far is lost in it, but is small enough to call for a check.
		c.estimate, c.looked = math.Sqrt(whole), l.sums[j].residual
		if !l.scores[j].solved && c.base > 0 {
			fall = max(fall, l.trust*c.estimate/c.base)
			measure = max(measure, l.current[j].measure*l.trust*c.estimate/c.base)
		}
	}
	l.recentRows = 0
	return measure, fall
}

// longestFall is how far the estimate may fall between checks. A diagonal term turns the padding from
// a harmless null space into eigenvalues of its own size, which can be far below the matrix's. What
// gathers there would fade only slowly, but a check drops it.
func (l *loop) longestFall() float64 {
	if l.delta > 0 && l.basis.Mixed() && l.basis.Padded() > l.basis.Len() {
		return 0.02
	}
	return 1e-8
}

// nearStorageError is true when the residual has come down to what the float32 matrix adds to it.
func (l *loop) nearStorageError() bool {
	const margin = 3
	if !l.single {
		return false
	}
	for j := range l.k {
		if l.z.read(l.padded, j, 0); !l.scores[j].solved && l.columns[j].estimate > margin*l.noise*norm(l.padded) {
			return false
		}
	}
	return true
}

func (l *loop) endWindow(measure, fall float64) error {
	var seen windowSums
	var level float64
	for j := range l.k {
		if c := &l.columns[j]; !l.scores[j].solved && c.first > 0 {
			seen.add(l.sums[j], 1/(l.bNorm[j]*l.bNorm[j]))
			level = max(level, math.Sqrt(l.sums[j].residual)/c.first)
		}
		l.columns[j].looked = 0
	}
	if clear(l.sums); l.steps == l.z.window && l.basis.Mixed() {
		l.z.fitStep(l.blockRows)
	}
	l.z.endWindow(seen)
	if l.width > l.k {
		l.followPassenger()
	}
	if l.solved() {
		return nil
	}
	err := l.watch.round(level, measure)
	if asSetback(err) == stalled {
		if err := l.correct(fall); err != nil || l.solved() {
			return err
		}
	}
	return err
}

// followPassenger lets the passenger off once it has shown whether the matrix is singular.
func (l *loop) followPassenger() {
	before, position := l.distance, l.plain[:l.n]
	floats.SubTo(position, l.column(l.x, l.k)[:l.n], l.probe)
	l.addColumn(position, l.k)
	if l.distance = norm(position); l.solved() {
		l.overtime++
	}
	switch {
	case l.distance < homeDistance:
		l.nullity = noNullSpace
	case l.overtime >= 2 && !(l.distance < 0.99*before):
		l.nullity = someNullSpace
	case l.overtime > 2+l.watch.rounds/4:
		l.nullity = noNullSpace // it is still on its way home
	default:
		return
	}
	l.width = l.k
}

// correct adds the correction to x, checks it, and goes on from the true residual.
func (l *loop) correct(believedFall float64) error {
	if err := l.settle(); err != nil || l.finished() {
		return err
	}
	l.z.restart()
	l.atZero = true
	l.aim()
	if l.solved() {
		return nil
	}
	var level, ratio float64
	for j := range l.k {
		if c := l.columns[j]; !l.scores[j].solved {
			level, ratio = max(level, c.base/c.first), max(ratio, c.base/c.estimate)
			if l.form == coordinateForm && l.negativeCurvature(j) {
				return indefinite
			}
		}
	}
	l.trust = max(0.3, min(1, ratio))
	if l.z.window == 1 {
		believedFall = 0
	}
	// If the truth lags this far behind the estimate, the storage error is near the smallest eigenvalue.
	coarse := l.single && l.progress.canRefine && believedFall > 0.2 && believedFall < 1 && level > 0.5*l.watch.bestCheck && l.watch.strikes > 2
	if l.watch.checked(level, believedFall) || coarse {
		return stalled
	}
	return nil
}

// negativeCurvature reports whether xᵀAx < 0 beyond rounding, as the last check shows.
func (p *problem) negativeCurvature(j int) bool {
	x := p.column(p.x, j)
	length := norm(x)
	return floats.Dot(x, p.rhs(j))-floats.Dot(x, p.residual(j)) < -1e-12*(p.frobenius*length+p.bNorm[j])*length
}

// layout names everything that the momentum and the order of the blocks depend on.
func (l *loop) layout() string {
	if l.form == columnForm && l.ranks > 1 {
		return "" // each rank holds a different part of the momentum
	}
	t := l.settings.Tuning
	return fmt.Sprint(l.form, l.settings.Seed, l.ranks, l.z.length, l.z.window, l.basis.Run, l.partitions, l.firstPartitions, l.sweepsPerPartition, l.transform, t.Momentum, t.Online, t.NoMemo)
}

func (l *loop) carry() (string, []float64) {
	state := []float64{float64(l.steps)}
	for _, field := range l.z.fields() {
		state = append(state, *field)
	}
	for _, s := range l.sums[:l.k] {
		state = append(state, s.residual, s.descent, s.push)
	}
	v := slices.Clone(l.z.v[:l.k*l.z.length])
	floats.Scale(l.z.beta, v)
	return l.layout(), append(state, v...)
}

// restore takes up the momentum of a checkpoint, if it was laid out in the same way.
func (l *loop) restore() {
	fields := l.z.fields()
	state := l.carried(l.layout(), 1+len(fields)+l.k*(3+l.z.length))
	if state == nil || !(state[0] >= 0 && state[0] <= float64(l.iterations)) {
		return
	}
	for ; l.steps < int(state[0]) && (l.steps%4096 != 0 || !l.interrupted()); l.steps++ {
		l.sampler.Next()
	}
	for i, field := range fields {
		*field = state[1+i]
	}
	state = state[1+len(fields):]
	for j := range l.k {
		l.sums[j], l.columns[j].looked = windowSums{state[3*j], state[3*j+1], state[3*j+2]}, state[3*j]
	}
	copy(l.z.v, state[3*l.k:])
	l.atZero = true
}
