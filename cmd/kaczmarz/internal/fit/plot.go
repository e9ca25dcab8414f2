package fit

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/history"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/phrase"
	"github.com/kaczmarz-go/kaczmarz/internal/chart"
	"github.com/kaczmarz-go/kaczmarz/kernel"
)

// mostPlottedTargets leaves each panel large enough to read.
const mostPlottedTargets = 5

// plotFit draws predicted against actual values for each target, and the convergence of each solve.
func plotFit(path string, out fitted, quality assessment) error {
	if path == "" {
		return nil
	}
	rows := "held-out"
	if quality.evidence == onFittedRows {
		rows = "fitted"
	}
	var panels []chart.Chart
	for _, s := range quality.scores[:min(len(quality.scores), mostPlottedTargets)] {
		panel, figure := chart.Agreement(s.target.Name, s.actual, s.predicted), fmt.Sprintf("R² %.3f", s.r2)
		if s.target.Classes != nil {
			panel, figure = chart.Confusion(s.target.Name, s.target.Classes, indices(s.actual), indices(s.predicted)), fmt.Sprintf("accuracy %.1f%%", 100*s.accuracy)
		}
		panel.Title = fmt.Sprintf("%.30s: %s on %s", s.target.Name, figure, phrase.Count(quality.rows, rows+" row"))
		panels = append(panels, panel)
	}
	return chart.SaveAll(path, append(panels, solvesChart(out.report))...)
}

func indices(classes []float64) []int {
	whole := make([]int, len(classes))
	for i, class := range classes {
		whole[i] = int(class)
	}
	return whole
}

// solvesChart draws the residual against time, with a line for each solve.
func solvesChart(r *kernel.Report) chart.Chart {
	severalGammas := slices.ContainsFunc(r.Solves, func(s kernel.Solve) bool { return s.Gamma != r.Solves[0].Gamma })
	var lines []chart.Series
	for _, s := range r.Solves {
		name := fmt.Sprintf("ridge %.3g, %s", s.Ridge, phrase.Count(s.Rows, "row"))
		if severalGammas {
			name = fmt.Sprintf("gamma %.3g, %s", s.Gamma, name)
		}
		line := history.ResidualLine(name, s.History)
		if len(line.X) > 0 {
			// The time of tuning and set-up would squeeze the curves to the right edge.
			floats.AddConst(-r.History[0].Elapsed.Seconds(), line.X)
		}
		lines = append(lines, line)
	}
	c := history.ConvergenceChart(lines, r.Tolerance)
	c.XLabel = "seconds from the first step"
	return c
}
