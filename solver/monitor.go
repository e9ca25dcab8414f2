package solver

import (
	"context"
	"log/slog"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/iterate"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/plan"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/run"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/verdict"
)

// monitor shows the progress of a method to the caller's callbacks and checkpoints.
type monitor struct {
	settings    *Settings
	call        *run.Call
	problem     *verdict.Problem
	checkpoints *checkpoints

	stage *plan.Stage
	// lastStep makes a method give up when that many have been taken.
	lastStep int
	// estimate is the last measure that was reported.
	estimate float64
	history  []Progress
	observed []float64
}

func (m *monitor) enter(stage *plan.Stage) { m.stage = stage }

func (m *monitor) counter() iterate.Counter {
	return iterate.Counter{Call: m.call, MaxIterations: m.settings.MaxIterations}
}

func (m *monitor) MayStep() error {
	if m.call.Counts().Iterations >= m.lastStep {
		return fault.Stalled
	}
	return m.counter().MayStep()
}

func (m *monitor) Stepped() error {
	m.call.CountIterations(1)
	if observe := m.settings.Tuning.Observe; observe != nil && m.problem.Pending() != nil {
		if m.observed == nil {
			m.observed = make([]float64, m.problem.Length())
		}
		counts := m.call.Counts()
		if !observe(counts.Iterations, counts.Flops-counts.CheckFlops, m.problem.Preview(m.observed, 0)) {
			return m.call.Halt(run.IterationLimit)
		}
	}
	if m.call.SaveDue() {
		return m.checkpoints.save(m.stage.Name)
	}
	return nil
}

func (m *monitor) SavedState(layout string, length int) []float64 {
	return m.checkpoints.takeState(layout, length)
}

func (m *monitor) Report(estimate float64) {
	m.problem.Note(estimate)
	m.report(estimate, false)
}

func (m *monitor) checked(measure float64) { m.report(measure, true) }

func (m *monitor) report(measure float64, verified bool) {
	m.estimate = measure
	if m.settings.Progress == nil && !m.settings.History {
		return
	}
	counts := m.call.Counts()
	now := Progress{Method(m.stage.Method), counts.Iterations, counts.Passes, counts.Flops, m.call.Elapsed(), measure, verified}
	if m.settings.History {
		m.history = append(m.history, now)
	}
	if m.settings.Progress != nil {
		m.settings.Progress(now)
	}
}

// announce tells the caller of a plan.
func (s *Settings) announce(ctx context.Context, p Plan) {
	s.Logger.LogAttrs(ctx, slog.LevelInfo, "plan",
		slog.String("method", p.Method.String()), slog.String("backend", p.Backend.String()), slog.String("reason", p.Reason),
		slog.Int("block_size", p.BlockSize), slog.Int("threads", p.Threads), slog.Int64("memory", p.Memory))
	if s.Planned != nil {
		s.Planned(p)
	}
}
