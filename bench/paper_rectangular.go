package main

import (
	"fmt"
	"strconv"

	"github.com/kaczmarz-go/kaczmarz/bench/internal/report"
	"github.com/kaczmarz-go/kaczmarz/bench/internal/track"
	"github.com/kaczmarz-go/kaczmarz/internal/chart"
	"github.com/kaczmarz-go/kaczmarz/internal/synthetic"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

// rectangular is one of the paper's low-rank systems, with a block size and the steps that go with it.
type rectangular struct {
	*track.System
	rank, blockSize, steps int
}

func (r rectangular) String() string { return fmt.Sprintf("r=%d s=%d", r.rank, r.blockSize) }

// printed is Kaczmarz++ as the paper has it, with exact projections.
func (r rectangular) printed() solver.Settings {
	settings := asPrinted(solver.KaczmarzPlusPlus, r.blockSize)
	settings.Tuning.Projection, settings.MaxIterations = solver.ExactProjection, r.steps
	return settings
}

// floor ends a run, well above the rounding error whose noise would look like a rebound.
const floor = 1e-12

func (p *study) eachRectangular(visit func(rectangular) error) error {
	factors, err := synthetic.NewFactors(p.n, p.n/4, 1)
	if err != nil {
		return err
	}
	for _, rank := range p.ranks {
		a, err := factors.LowRank(rank)
		if err != nil {
			return err
		}
		system, err := consistent(a)
		if err != nil {
			return err
		}
		for _, r := range []rectangular{{system, rank, p.blockSize / 2, 2 * p.steps}, {system, rank, p.blockSize, p.steps}} {
			if err := visit(r); err != nil {
				return fmt.Errorf("%v: %w", r, err)
			}
		}
	}
	return nil
}

// variants switches memoization and acceleration, and then replaces exact projections with a few steps of LSQR.
func (p *study) variants() error {
	variants := []struct {
		name       string
		noMemo     bool
		momentum   solver.Momentum
		innerSteps int
	}{
		{"Kaczmarz", true, solver.NoMomentum, 0},
		{"+ memoization", false, solver.NoMomentum, 0},
		{"+ acceleration", true, solver.GuardedMomentum, 0},
		{"Full, Cholesky", false, solver.GuardedMomentum, 0},
		{"Full, LSQR-2", false, solver.GuardedMomentum, 2},
		{"Full, LSQR-4", false, solver.GuardedMomentum, 4},
		{"Full, LSQR-8", false, solver.GuardedMomentum, 8},
	}
	const full = 3
	p.Say("Variants of Kaczmarz++ on the %d×%d low-rank matrices, all with the paper's transform and sampling, and with our safeguard on the "+
		"momentum. Each cell is the step that reached 1e-8, or else the residual after the last step.", p.n, p.n/4)
	headings := []string{"r  ", "s  ", "Steps"}
	for _, v := range variants {
		headings = append(headings, v.name)
	}
	table := p.Table(headings...)
	return p.eachRectangular(func(r rectangular) error {
		row := []string{strconv.Itoa(r.rank), strconv.Itoa(r.blockSize), strconv.Itoa(r.steps)}
		var curves []chart.Series
		for _, v := range variants {
			settings := r.printed()
			settings.Tuning.NoMemo, settings.Tuning.Momentum = v.noMemo, v.momentum
			if v.innerSteps > 0 {
				settings.Tuning.Projection, settings.Tuning.InnerSteps = solver.SketchedProjection, v.innerSteps
			}
			var reached, finals []float64
			for seed := range p.repeats {
				run, err := p.follow(r.System, settings, seed, 1e-8)
				if err != nil {
					return fmt.Errorf("%s: %w", v.name, err)
				}
				reached, finals = append(reached, run.Reached(0).Step), append(finals, run.Final())
				if seed == 0 {
					curves = append(curves, chart.Series{Name: v.name, X: run.Steps, Y: run.Estimates})
				}
			}
			text := fmt.Sprintf("%.1e", median(finals))
			if step := median(reached); step <= float64(r.steps) {
				text = fmt.Sprintf("step %.0f", step)
			}
			row = append(row, text)
		}
		table.Row(row...)
		plot := convergence("low rank, "+r.String(), "steps")
		plot.Series = curves[:full+1]
		p.Plot("variants "+r.String(), plot)
		plot.Series = curves[full:]
		p.Plot("projections "+r.String(), plot)
		return nil
	})
}

// worstCase is the worst of each measure over the seeds.
type worstCase struct {
	toLoose, toTight, final, rebound float64
	diverged                         int
}

// divergent is the rise over a run's least residual that counts as divergence. Noise stays far below it.
const divergent = 100

func (p *study) worstCase(r rectangular, settings solver.Settings) (worst worstCase, err error) {
	for seed := range p.seeds {
		run, err := p.follow(r.System, settings, seed, 2e-4, 1e-8, floor)
		if err != nil {
			return worst, err
		}
		worst.toLoose, worst.toTight = max(worst.toLoose, run.Reached(0).Step), max(worst.toTight, run.Reached(1).Step)
		worst.final, worst.rebound = max(worst.final, run.Final()), max(worst.rebound, run.Rebound())
		if !(run.Rebound() < divergent) {
			worst.diverged++
		}
	}
	return worst, nil
}

// stability runs Kaczmarz++ from several seeds, with our defaults and as printed.
func (p *study) stability() error {
	p.Say("Kaczmarz++ with exact projections on the %d×%d low-rank matrices: the worst of %d seeds. A run ends at %g or after its last step. "+
		"It diverged if its residual ever rose to %d times its least earlier value.", p.n, p.n/4, p.seeds, floor, divergent)
	table := p.Table("r  ", "s  ", "Steps", "Form      ", "To 2e-4", "To 1e-8", "Last residual", "Largest rise", "Diverged", "Target")
	return p.eachRectangular(func(r rectangular) error {
		ours := r.printed()
		ours.Tuning = solver.Tuning{Projection: solver.ExactProjection}
		for i, settings := range []solver.Settings{ours, r.printed()} {
			worst, err := p.worstCase(r, settings)
			if err != nil {
				return err
			}
			form, target := "as printed", ""
			if i == 0 {
				form, target = "ours", p.stabilityTarget(r, worst)
			}
			table.Row(strconv.Itoa(r.rank), strconv.Itoa(r.blockSize), strconv.Itoa(r.steps), form, cell("%.0f", worst.toLoose), cell("%.0f", worst.toTight),
				fmt.Sprintf("%.1e", worst.final), fmt.Sprintf("%.3g", worst.rebound), fmt.Sprintf("%d of %d", worst.diverged, p.seeds), target)
		}
		return nil
	})
}

func (p *study) stabilityTarget(r rectangular, worst worstCase) string {
	target := "no divergence: " + report.Met(worst.diverged == 0)
	if p.full && r.blockSize == p.blockSize {
		switch r.rank {
		case 100:
			target += "; 1e-8 by step 1,700: " + report.Met(worst.toTight <= 1700)
		case 200:
			target += "; 2e-4 by step 2,000: " + report.Met(worst.toLoose <= 2000)
		}
	}
	return target
}
