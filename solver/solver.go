package solver

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync/atomic"
	"time"

	"gonum.org/v1/gonum/mat"
)

// Solver is a matrix prepared for many solves. It is safe for use from many goroutines, and needs no
// closing. It reads the caller's matrix in every solve, so that must not change while the Solver is in use.
type Solver struct {
	settings *Settings
	system   *system
	stages   []*stage
	// first is the stage that solves start with.
	first  *stage
	shared *sharedMatrix
	// held is the memory of the stages built since it was last reclaimed.
	held atomic.Int64
	// once is true of a Solver that serves a single call of the function Solve.
	once bool
}

// worthReusing is the size of a stage whose memory repays a garbage collection.
const worthReusing = 256 << 20

// Solve solves a·x = b for each column of b.
//
// a is any matrix. A *mat.Dense, a *mat.SymDense, a *sparse.CSR and an OnDemand are read as they
// are, and other types are copied. A nil settings means the defaults.
//
// The error is nil only if the answer meets the tolerance. If the solve stopped short, the error wraps
// ErrNotSolved and the result holds the best finite iterate. Any other error refuses the problem.
func Solve(ctx context.Context, a, b mat.Matrix, settings *Settings) (*Result, error) {
	settings, err := completed(settings)
	if err != nil {
		return nil, err
	}
	c := newCall(ctx, settings)
	defer c.close()
	sys, err := newSystem(c, a)
	if err != nil {
		return nil, err
	}
	k, err := checkVectors(sys.m, sys.n, b, settings.X0)
	if err = c.agree(err); err != nil {
		return nil, err
	}
	s, o := &Solver{settings: settings, system: sys, shared: &sharedMatrix{}, once: true}, &operator{call: c, system: sys}
	if err = o.inspect(); err == nil {
		err = s.plan(o, k)
	}
	switch {
	case errors.Is(err, errStopped):
		return untouched(o, b, settings.X0)
	case err != nil:
		return nil, err
	}
	return s.solve(o, k, b, settings.X0)
}

// New transforms a and computes its factors, as Solve would. Settings.TimeLimit applies to this call
// and to each solve. The callbacks of the settings must be safe for as many goroutines as solve at once.
func New(ctx context.Context, a mat.Matrix, settings *Settings) (*Solver, error) {
	settings, err := completed(settings)
	if err != nil {
		return nil, err
	}
	c := newCall(ctx, settings)
	defer c.close()
	sys, err := newSystem(c, a)
	if err != nil {
		return nil, err
	}
	s, o := &Solver{settings: settings, system: sys, shared: &sharedMatrix{}}, &operator{call: c, system: sys}
	return s.prepared(o, o.inspect())
}

// WithShift returns a Solver for a + shift·I, in the place of Settings.Shift. It shares the transformed
// matrix of s where the method allows, and has factors of its own, so drop s if memory is short.
// checkpoint takes the place of Settings.Checkpoint, since another shift is another system. It may be nil.
func (s *Solver) WithShift(ctx context.Context, shift float64, checkpoint Store) (*Solver, error) {
	changed, sys := *s.settings, *s.system
	changed.Shift, changed.Checkpoint, changed.Overwrite = shift, checkpoint, false
	settings, err := completed(&changed)
	if err == nil {
		err = sys.checkShape(settings)
	}
	if err != nil {
		return nil, err
	}
	c := newCall(ctx, settings)
	defer c.close()
	t, o := &Solver{settings: settings, system: &sys, shared: s.shared.clone()}, &operator{call: c, system: &sys}
	if scaled := shift * sys.scale; scaled < -1e6 || scaled > 1e6 {
		t.shared = &sharedMatrix{} // such a shift needs a scale of its own
		return t.prepared(o, o.inspect())
	}
	return t.prepared(o, o.setShift(shift))
}

// prepared plans and builds, unless the inspection has failed.
func (s *Solver) prepared(o *operator, err error) (*Solver, error) {
	if err == nil {
		err = s.plan(o, 1)
	}
	for err == nil {
		var e engine
		o.announce(s.first.Plan)
		if e, err = s.engineOf(o, s.first); err == nil {
			if b, ok := e.(*blocks); ok {
				err = b.factorAll(o)
			}
		}
		if err == nil {
			return s, nil
		}
		if next := successor(s.stages, s.first, asSetback(err)); next != nil {
			s.first.engine = nil
			next.Reason = sentence(err.Error(), next.Reason)
			s.first, err = next, nil
		}
	}
	if errors.Is(err, errStopped) {
		return nil, fmt.Errorf("the set-up did not finish: %w", o.cause())
	}
	return nil, refusal(err)
}

// Plan returns the plan that every solve starts with.
func (s *Solver) Plan() Plan { return s.first.Plan }

// Solve solves for each column of b, from zero. Its results and errors are those of the function Solve.
func (s *Solver) Solve(ctx context.Context, b mat.Matrix) (*Result, error) {
	return s.SolveFrom(ctx, b, nil)
}

// SolveFrom is Solve from the first guess x0, which may be nil.
func (s *Solver) SolveFrom(ctx context.Context, b, x0 mat.Matrix) (*Result, error) {
	c := newCall(ctx, s.settings)
	defer c.close()
	k, err := checkVectors(s.system.m, s.system.n, b, x0)
	if err == nil && s.system.vectorBytes(k) > s.system.memory {
		err = s.system.tooLittleMemory(fmt.Sprintf("a solve with %d right-hand sides", k), s.system.vectorBytes(k))
	}
	if err = c.agree(err); err != nil {
		return nil, err
	}
	return s.solve(&operator{call: c, system: s.system}, k, b, x0)
}

func (s *Solver) solve(o *operator, k int, b, x0 mat.Matrix) (*Result, error) {
	p := newProblem(o, k)
	p.load(b, x0)
	p.stage = s.first
	if err := p.resume(s.stages); err != nil {
		return nil, err
	}
	plan := p.stage.Plan
	err := s.run(p, &plan)
	if err == nil {
		err = s.leastNorm(p, &plan)
	}
	return s.conclude(p, plan, err)
}

// run goes through the stages until one solves the problem or none is left.
func (s *Solver) run(p *problem, plan *Plan) error {
	if err := p.check(); err != nil || p.solved() {
		return err
	}
	for first := true; ; first = false {
		if p.stage != s.first || !s.built(p.stage) {
			p.announce(*plan)
		}
		e, err := s.engineOf(p.operator, p.stage)
		if err == nil {
			err = p.enter(first)
		}
		if err == nil && !p.solved() {
			p.progress.leaveAbove, p.progress.canRefine = s.alternatives(p)
			err = e.solve(p)
		}
		if d, ok := e.(*direct); ok {
			plan.Reason = sentence(plan.Reason, d.form)
		}
		why := asSetback(err)
		if why != 0 && p.live != nil {
			if err := p.settle(); err != nil || p.solved() {
				return err
			}
		}
		next := successor(s.stages, p.stage, why)
		if next == nil {
			return err
		}
		left := fmt.Sprintf("left %v after %.0f passes because %v", p.stage.Method, p.passes, why)
		if s.once && p.stage.Memory > worthReusing {
			// Fresh pages cost the system far more than pages that the heap already has.
			p.stage.engine = nil
			runtime.GC()
		}
		p.stage, *plan = next, next.Plan
		plan.Reason = sentence(left, plan.Reason)
	}
}

// enter puts x where the stage has to start.
func (p *problem) enter(first bool) error {
	resumed := first && p.progress.resumed > 0
	switch p.wantGradient, p.width, p.replacement = false, p.k, nil; {
	case !resumed && (p.dual() && p.stage.keepsDual || p.fromZero && p.stage.needsZero) && !isZero(p.x):
		clear(p.x)
	case !first:
		copy(p.x, p.best)
	default:
		return nil
	}
	return p.check()
}

// alternatives returns the cost above which the stage should give way, or 0, and whether float64 can follow it.
func (s *Solver) alternatives(p *problem) (leaveAbove float64, canRefine bool) {
	if next := successor(s.stages, p.stage, tooSlow); next != nil {
		leaveAbove = next.cycles * next.reluctance
	}
	return leaveAbove, successor(s.stages, p.stage, tooCoarse) != nil
}

func (s *Solver) built(st *stage) bool {
	if !st.mutex.TryLock() {
		return true
	}
	defer st.mutex.Unlock()
	return st.engine != nil
}

// engineOf builds a stage at its first use, after making room for it.
func (s *Solver) engineOf(o *operator, st *stage) (engine, error) {
	if err := st.lock(o.call); err != nil {
		return nil, err
	}
	defer st.mutex.Unlock()
	if st.refused != 0 {
		return nil, st.refused
	}
	if st.engine != nil {
		return st.engine, nil
	}
	defer o.timeSetUp(time.Now())
	if o.replacement = nil; s.held.Add(st.Memory) > max(st.Memory, s.system.memory) {
		s.reclaim(o, st)
	}
	e, err := st.build(o)
	if st.refused = asSetback(err); err != nil {
		return nil, err
	}
	st.engine = e
	return e, nil
}

// reclaim drops every stage but one, and returns their memory before more is taken.
func (s *Solver) reclaim(o *operator, keep *stage) {
	for _, other := range s.stages {
		if other != keep && other.mutex.TryLock() {
			other.engine = nil
			other.mutex.Unlock()
		}
	}
	s.shared.drop()
	o.reads, o.product = nil, nil
	debug.FreeOSMemory()
	s.held.Store(keep.Memory)
}

func (c *call) announce(plan Plan) {
	c.settings.Logger.LogAttrs(c.ctx, logLevel, "plan", plan.attributes()...)
	if c.settings.Planned != nil {
		c.settings.Planned(plan)
	}
}
