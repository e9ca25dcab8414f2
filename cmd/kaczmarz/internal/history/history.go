// Package history writes the course of a solve as a table, and draws it.
package history

import (
	"fmt"
	"io"

	"github.com/kaczmarz-go/kaczmarz/internal/chart"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

// WriteCSV writes a row for each report of the solver.
func WriteCSV(w io.Writer, history []solver.Progress) error {
	if _, err := fmt.Fprintln(w, "method,iterations,passes,flops,seconds,residual,verified"); err != nil {
		return err
	}
	for _, p := range history {
		_, err := fmt.Fprintf(w, "%s,%d,%g,%g,%g,%g,%t\n", p.Method, p.Iterations, p.Passes, p.Flops, p.Elapsed.Seconds(), p.Residual, p.Verified)
		if err != nil {
			return err
		}
	}
	return nil
}

// Chart draws a line for each method that ran.
func Chart(history []solver.Progress, tolerance float64) chart.Chart {
	var lines []chart.Series
	first := 0
	for i, p := range history {
		if i+1 == len(history) || history[i+1].Method != p.Method {
			lines = append(lines, ResidualLine(p.Method.String(), history[first:i+1]))
			first = i + 1
		}
	}
	return ConvergenceChart(lines, tolerance)
}

// ResidualLine is the residual against time, under a name.
func ResidualLine(name string, history []solver.Progress) chart.Series {
	line := chart.Series{Name: name}
	for _, p := range history {
		line.X, line.Y = append(line.X, p.Elapsed.Seconds()), append(line.Y, p.Residual)
	}
	return line
}

// ConvergenceChart draws residuals against time, above a line for the tolerance.
func ConvergenceChart(lines []chart.Series, tolerance float64) chart.Chart {
	end := 0.0
	for _, line := range lines {
		if len(line.X) > 0 {
			end = max(end, line.X[len(line.X)-1])
		}
	}
	guide := chart.Series{Name: "tolerance", X: []float64{0, end}, Y: []float64{tolerance, tolerance}, Guide: true}
	return chart.Chart{Title: "Convergence", XLabel: "seconds", YLabel: "relative residual", LogY: true, Series: append(lines, guide)}
}
