package regression

import (
	"context"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

// Path solves one system for a sequence of shifts, which share the set-up.
type Path struct {
	System   System
	Settings solver.Settings

	prepared *solver.Solver
	guess    mat.Matrix
}

// Solve solves for the next φ, from the last answer that was reached.
func (p *Path) Solve(ctx context.Context, ridge float64, store solver.Store) (res *solver.Result, err error) {
	start := time.Now()
	if p.prepared == nil {
		p.Settings.Shift, p.Settings.Checkpoint = ridge, store
		p.prepared, err = solver.New(ctx, p.System.Matrix(), &p.Settings)
	} else {
		last := p.prepared
		p.prepared = nil // so that its factors can be freed before the next are made
		p.prepared, err = last.WithShift(ctx, ridge, store)
	}
	setUp := time.Since(start)
	if err != nil {
		return p.System.Unstarted(p.Settings, err)
	}
	res, err = p.prepared.SolveFrom(ctx, p.System.RHS, p.guess)
	if res == nil {
		return nil, err
	}
	res.SetUp += setUp
	for i := range res.History {
		res.History[i].Elapsed += setUp
	}
	if err == nil {
		p.guess = res.X
	}
	return res, err
}
