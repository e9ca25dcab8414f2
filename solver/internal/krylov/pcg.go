package krylov

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/iterate"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/source"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/system"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
)

// PCG is preconditioned CG in its flexible form (Notay), which makes each direction conjugate to the one
// before by their own product. So it goes on undisturbed when a check replaces its residual by the true one.
type PCG struct {
	Preconditioner Preconditioner
	// Approximation, if set, is quicker to multiply by than the matrix, from which it differs by about Noise in norm.
	Approximation source.Multiplier
	Noise         float64
	// StepCycles is the cost of a step with one column.
	StepCycles float64
	// Symmetrizer, if set, holds the weights of the rows that make the matrix symmetric.
	Symmetrizer []float64
	// Kept, if positive, is the number of directions that it keeps. The columns then share all of theirs, as in block CG.
	Kept int
	// Form says in a clause what the preconditioner is made of.
	Form string
}

// Preconditioner approximates the inverse of the matrix.
type Preconditioner interface {
	// Bind returns a function for one solve of up to k columns, which replaces each vector of z with P⁻¹z.
	Bind(matrix *system.Operator, k int) func(z vec.Set) error
	// Name differs between preconditioners that differ. For GMRES it is a clause that says what this one is made of.
	Name() string
}

const (
	// preconditionedPatience is the steps without a gain after which a preconditioner has failed.
	preconditionedPatience = 200
	// An approximation is dropped once a run on it has left more than this part of the residual.
	usefulFall = 0.25
	// The error of CG falls unevenly, so a rank test that runs on alone looks only after this many steps.
	stepsPerLook = 3
)

type pcgRun struct {
	task         *iterate.Task
	watch        *iterate.Watch
	layout       string
	precondition func(z vec.Set) error
	// matrix is the task's own, or the approximation with its noise.
	matrix *system.Operator
	noise  float64
	// units level an uneven diagonal, or are nil.
	units, scratch []float64
	// With a symmetrizer, r and q are weighed by it, and left then levels the rows of the matrix itself.
	symmetrizer, left []float64
	// norm is about that of the matrix in those units.
	norm float64

	// x is the correction, r its residual, z = P⁻¹r, d the direction and q = A·d.
	x, r, z, d, q, nextQ vec.Set
	// curvature is dᵀq, or 0 before the first step. start is the length of r at the last check.
	curvature, start []float64
	// base is x at the last correction of the residuals, and corrected their lengths then.
	base      vec.Set
	corrected []float64
	running   []bool
	spectrum  iterate.Spectrum
	earlier   directions
}

// Solve runs the method.
func (c PCG) Solve(t *iterate.Task) error {
	p, n := t.Problem, t.Matrix.Facts().N
	t.Findings.Form = c.Form
	levels := symmetricLevels(t.Matrix)
	if c.Symmetrizer != nil {
		levels = generalLevels(t.Matrix, true, true)
	}
	s := &pcgRun{task: t, layout: c.Preconditioner.Name(), matrix: t.Matrix, units: levels.right, norm: levels.norm(), symmetrizer: c.Symmetrizer, left: levels.left}
	s.earlier.room = c.Kept
	t.Rank.LeaveRowSpace(s.units)
	if err := t.Rank.Carry(); err != nil {
		return err
	}
	defer func() { levels.report(t, s.spectrum) }()
	if levels.plain() && c.Symmetrizer == nil {
		s.spectrum.Add(largestQuotient(t.Matrix.System()))
	}
	k, width := p.Columns(), p.Width()
	vectors := func() vec.Set { return vec.NewSet(width, n) }
	s.x, s.r, s.z, s.d, s.q, s.nextQ = vectors(), vectors(), vectors(), vectors(), vectors(), vectors()
	s.curvature, s.start, s.running = make([]float64, width), make([]float64, width), make([]bool, width)
	s.precondition, s.watch = c.Preconditioner.Bind(t.Matrix, width), iterate.NewWatch(t, c.StepCycles*t.Cost.Product(k)/t.Cost.Product(1), 0)
	s.watch.SetPatience(preconditionedPatience)
	if c.Approximation != nil {
		s.matrix, s.noise = t.Matrix.Approximated(c.Approximation), c.Noise
		s.base, s.corrected = vectors(), make([]float64, width)
	}
	if state := t.Monitor.SavedState(s.layout, k*(2*n+1)); state != nil {
		state = state[copy(s.curvature[:k], state):]
		copy(s.q.Data, state[copy(s.d.First(k).Data, state):])
	}
	err := iterate.Refine(p, s.watch, s.run)
	if err == nil {
		err = s.finishRankTest()
	}
	if p.Solved() && (fault.AsSetback(err) != 0 || t.Matrix.Call().Stop() != 0) {
		return nil // it only cut the rank test short
	}
	return err
}

// largestQuotient bounds the norm of a semidefinite matrix from below, at no cost: it is that of the root of the matrix times the probe.
func largestQuotient(s *system.System) float64 {
	image := s.ProbeImage()
	return min(floats.Dot(image, image)/floats.Dot(image, s.Probe()), vec.Norm(image))
}

func (s *pcgRun) AddTo(x []float64, j int) { s.x.AddTo(x, j) }

func (s *pcgRun) State() (string, []float64) {
	k := s.task.Problem.Columns()
	return s.layout, slices.Concat(s.curvature[:k], s.d.First(k).Data, s.q.First(k).Data)
}

// length is that of a residual, with the units taken out.
func (s *pcgRun) length(r []float64) float64 {
	if s.units == nil {
		return vec.Norm(r)
	}
	s.scratch = append(s.scratch[:0], r...)
	floats.Mul(s.scratch, s.units)
	return vec.Norm(s.scratch)
}

// begin takes up the true residuals. If the last run brought them less than it should, it drops the approximation.
func (s *pcgRun) begin() {
	p := s.task.Problem
	clear(s.x.Data)
	p.Residuals(s.r.First(p.Width()))
	s.r.First(p.Width()).Weigh(s.symmetrizer)
	for j := range s.running {
		before := s.start[j]
		s.running[j], s.start[j] = j < p.Columns() && p.Open(j), s.length(s.r.At(j))
		if s.running[j] && before > 0 && s.start[j] > usefulFall*before && p.Current(j).Measure*usefulFall > p.Goal().Residual {
			s.dropApproximation()
		}
	}
	copy(s.corrected, s.start)
	clear(s.base.Data)
	s.retrace()
	p.Propose(s)
}

// retrace takes out of new residuals what the directions so far can.
func (s *pcgRun) retrace() {
	for j := 0; s.shares() && j < s.task.Problem.Width(); j++ {
		if s.active(j) {
			s.eachDirection(j, func(v direction) { v.descend(s.x.At(j), s.r.At(j)) })
		}
	}
}

// drifted reports whether the residual of column j is no more than what the approximation has added to it.
func (s *pcgRun) drifted(j int) bool {
	return s.noise > 0 && vec.Norm(s.r.At(j)) < s.noise*floats.Distance(s.x.At(j), s.base.At(j), 2)
}

// correct recomputes the residuals from one triangle in float64, which takes half as long as a check.
func (s *pcgRun) correct() error {
	p := s.task.Problem
	r, image := s.r.First(p.Width()), s.nextQ.First(p.Width())
	if err := s.task.Matrix.Multiply(image, s.x); err != nil {
		return err
	}
	p.Residuals(r)
	floats.Sub(r.Data, image.Data)
	copy(s.base.Data, s.x.Data)
	for j := range p.Columns() {
		length := s.length(r.At(j))
		if s.running[j] && length > usefulFall*s.corrected[j] {
			s.dropApproximation()
		}
		s.corrected[j] = length
	}
	s.retrace()
	return nil
}

func (s *pcgRun) shares() bool { return s.earlier.room > 0 }

// active reports whether column j still steps. The probe does for as long as it is there.
func (s *pcgRun) active(j int) bool { return s.running[j] || j == s.task.Problem.Columns() }

func (s *pcgRun) latest(j int) direction { return direction{s.d.At(j), s.q.At(j), s.curvature[j]} }

// eachDirection visits those that the next one of column j must be conjugate to.
func (s *pcgRun) eachDirection(j int, visit func(direction)) {
	if !s.shares() {
		visit(s.latest(j))
		return
	}
	for _, v := range s.earlier.kept {
		visit(v)
	}
	for i := range s.curvature {
		visit(s.latest(i))
	}
}

func (s *pcgRun) dropApproximation() {
	if s.matrix != s.task.Matrix {
		s.matrix, s.noise = s.task.Matrix, 0
		clear(s.curvature)
		s.earlier.kept = nil
	}
}

func (s *pcgRun) run() (fall float64, err error) {
	p := s.task.Problem
	s.begin()
	for start := p.WorstMeasure(); slices.Contains(s.running, true); {
		if err := s.step(); err != nil {
			return 0, err
		}
		if s.task.Rank.Running() {
			s.task.Rank.Round(0)
		}
		worst, drifted := 0.0, true
		for j := range p.Columns() {
			if measure := p.Current(j).Measure * s.length(s.r.At(j)) / s.start[j]; p.Open(j) {
				worst, s.running[j] = max(worst, measure), s.running[j] && measure > iterate.Goal(p, j)
				drifted = drifted && (!s.running[j] || s.drifted(j))
			}
		}
		s.task.Monitor.Report(worst)
		if fall = worst / start; fall > divergence {
			return 0, fault.Stalled
		}
		if err := s.watch.Round(worst, worst); err != nil {
			return fall, err
		}
		if !drifted {
			continue
		}
		if !slices.Contains(s.running, true) || !s.task.Matrix.Facts().Mirrored {
			break
		}
		if err := s.correct(); err != nil {
			return 0, err
		}
	}
	return fall, nil
}

// finishRankTest goes on for the sake of the probe, once every other column is solved.
func (s *pcgRun) finishRankTest() error {
	if !s.task.Rank.Running() {
		return nil
	}
	for s.begin(); s.task.Rank.Running(); s.task.Rank.Round(s.watch.Rounds() / stepsPerLook) {
		for range stepsPerLook {
			if err := s.step(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *pcgRun) step() error {
	if err := s.task.Monitor.MayStep(); err != nil {
		return err
	}
	width := s.task.Problem.Width()
	// The new d and q are built beside the old ones, so that a stop leaves a state that can be resumed.
	next := s.z.First(width)
	copy(next.Data, s.r.Data)
	if err := s.precondition(next); err != nil { // z = P⁻¹r
		return err
	}
	conjugate := func(_, j int) { s.eachDirection(j, func(v direction) { v.conjugate(next.At(j)) }) }
	if len(s.earlier.kept) > 0 {
		s.task.Matrix.Call().Pool().Run(width, conjugate)
	} else {
		for j := range width {
			conjugate(0, j)
		}
	}
	if err := s.matrix.Multiply(s.nextQ.First(width), next); err != nil { // q = A·d
		return err
	}
	for j := 0; s.symmetrizer != nil && j < width; j++ {
		s.scratch = append(s.scratch[:0], s.nextQ.At(j)...)
		vec.One(s.scratch).Weigh(s.left)
		s.spectrum.Add(vec.Norm(s.scratch) / math.Sqrt(s.square(next.At(j))))
		floats.Mul(s.nextQ.At(j), s.symmetrizer)
	}
	s.task.Spend(float64(len(next.Data) * (14 + 4*len(s.earlier.kept))))
	for j := range s.curvature {
		s.earlier.keep(s.latest(j))
	}
	clear(s.curvature)
	s.d, s.z, s.q, s.nextQ = s.z, s.d, s.nextQ, s.q
	for j := range width {
		if !s.active(j) {
			continue
		}
		if err := s.take(j); err != nil {
			return err
		}
	}
	return s.task.Monitor.Stepped()
}

// take moves along the new direction of column j.
func (s *pcgRun) take(j int) error {
	// A direction of which the other columns leave less than this part has been taken with theirs.
	const independent = 1e-4
	d, q := s.d.At(j), s.q.At(j)
	curvature, square := floats.Dot(d, q), s.square(d)
	rounding := 0x1p-52 * s.norm * square
	switch {
	case curvature < surelyNegative*rounding && s.noise == 0:
		return fault.Indefinite
	case !(curvature > negligible*rounding):
		s.running[j] = false
		return nil
	case s.symmetrizer == nil:
		s.spectrum.Add(curvature / square)
	}
	if !s.shares() {
		s.curvature[j] = curvature
		s.latest(j).descend(s.x.At(j), s.r.At(j))
		return nil
	}
	for i := range j {
		floats.AddScaled(q, -s.latest(i).conjugate(d), s.q.At(i))
	}
	if left := floats.Dot(d, q); left > independent*curvature {
		s.curvature[j] = left
	}
	for i := range s.task.Problem.Width() {
		if s.active(i) {
			s.latest(j).descend(s.x.At(i), s.r.At(i))
		}
	}
	return nil
}

// square is the squared length of a direction, with the units taken out.
func (s *pcgRun) square(d []float64) float64 {
	if s.units == nil {
		return floats.Dot(d, d)
	}
	s.scratch = append(s.scratch[:0], d...)
	floats.Div(s.scratch, s.units)
	return floats.Dot(s.scratch, s.scratch)
}
