package solver

import (
	"fmt"
	"runtime"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/direct"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/iterate"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/plan"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/run"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/system"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/verdict"
)

// conductor takes one problem through the stages of a plan.
type conductor struct {
	solver      *Solver
	call        *run.Call
	matrix      *system.Operator
	problem     *verdict.Problem
	rank        *iterate.RankTest
	monitor     *monitor
	checkpoints *checkpoints

	// stage is the one that is running, and plan is what the caller is told of it.
	stage int
	plan  Plan
}

// worthReusing is the size of a stage whose memory repays a garbage collection.
const worthReusing = 256 << 20

func (s *Solver) solve(matrix *system.Operator, b, x0 mat.Matrix) (*Result, error) {
	c := &conductor{solver: s, call: matrix.Call(), matrix: matrix, monitor: &monitor{settings: s.settings, call: matrix.Call()}}
	c.problem = verdict.New(matrix, b, x0, s.settings.Tolerance, c.monitor.checked)
	c.rank = iterate.NewRankTest(s.system, c.problem)
	c.checkpoints = &checkpoints{settings: s.settings, call: c.call, system: s.system, problem: c.problem}
	c.monitor.problem, c.monitor.checkpoints = c.problem, c.checkpoints

	resumed, err := c.checkpoints.resume(s.stages.plan, s.first)
	if err != nil {
		return nil, err
	}
	c.moveTo(resumed)
	if err = c.run(); err == nil {
		err = c.ensureLeastNorm()
	}
	return c.conclude(err)
}

func (c *conductor) moveTo(stage int) {
	c.stage, c.plan = stage, c.solver.stages.describe(stage)
	c.monitor.enter(c.current())
}

func (c *conductor) current() *plan.Stage { return &c.solver.stages.plan[c.stage] }

// note adds a clause to the Reason.
func (c *conductor) note(clause string) { c.plan.Reason = plan.Sentence(c.plan.Reason, clause) }

// run goes through the stages until one solves the problem or none is left.
func (c *conductor) run() error {
	p, stages := c.problem, c.solver.stages
	if err := p.Check(); err != nil || p.Solved() {
		return err
	}
	for first := true; ; first = false {
		err := c.runStage(first)
		why := fault.AsSetback(err)
		if why != 0 && p.Pending() != nil {
			if err := p.Settle(); err != nil || p.Solved() {
				return err
			}
		}
		next := stages.plan.Successor(c.stage, why)
		if next < 0 {
			return err
		}
		left := fmt.Sprintf("left %v after %.0f passes because %v", c.plan.Method, c.call.Counts().Passes, why)
		if c.solver.once && c.plan.Memory > worthReusing {
			// Fresh pages cost the system far more than pages that the heap already has.
			stages.drop(c.stage)
			runtime.GC()
		}
		c.moveTo(next)
		c.plan.Reason = plan.Sentence(left, c.plan.Reason)
	}
}

func (c *conductor) runStage(first bool) error {
	if c.stage != c.solver.first || !c.solver.stages.built(c.stage) {
		c.solver.settings.announce(c.call.Context(), c.plan)
	}
	method, err := c.solver.stages.method(c.matrix, c.stage)
	if err != nil {
		return err
	}
	if factored, ok := method.(*direct.Method); ok {
		c.note(factored.Form)
	}
	if err := c.placeStart(first); err != nil || c.problem.Solved() {
		return err
	}
	return method.Solve(c.task())
}

// placeStart puts x where the stage has to start.
func (c *conductor) placeStart(first bool) error {
	p, st := c.problem, c.current()
	p.NextMethod()
	c.matrix.Substitute(nil)
	resumed := first && c.checkpoints.resumed > 0
	needsZero := c.matrix.Facts().Dual() && st.KeepsDual || p.FromZero() && st.NeedsZero
	switch {
	case needsZero && !resumed && !p.AtZero():
		return p.RestartFromZero()
	case !first:
		return p.RestartFromBest()
	}
	return nil
}

// task is the caller's problem, for the running stage.
func (c *conductor) task() *iterate.Task {
	t := &iterate.Task{Matrix: c.matrix, Problem: c.problem, Monitor: c.monitor, Cost: c.solver.model(), Rank: c.rank}
	stages := c.solver.stages.plan
	if next := stages.Successor(c.stage, fault.TooSlow); next >= 0 {
		t.RivalCycles = stages[next].Cycles * stages[next].SwitchRatio
	}
	return t
}

// attempt runs a method on an auxiliary problem, as far as it gets.
func (c *conductor) attempt(method iterate.Method, p *verdict.Problem) error {
	return iterate.Attempt(method, &iterate.Task{
		Matrix: c.matrix, Problem: p, Monitor: c.monitor.counter(), Cost: c.solver.model(),
		Rank: iterate.NewRankTest(c.solver.system, p), Auxiliary: true,
	})
}
