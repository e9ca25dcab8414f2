package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/kaczmarz-go/kaczmarz/internal/atomicfile"
	"github.com/kaczmarz-go/kaczmarz/internal/chart"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

// saveHistory writes the files of --history and --plot.
func (j *job) saveHistory(history []solver.Progress) error {
	var tableErr, plotErr error
	if j.flags.history != "" {
		tableErr = atomicfile.Write(j.flags.history, func(w io.Writer) error { return writeHistory(w, history) })
	}
	if j.flags.plot != "" {
		plotErr = historyChart(history, j.flags.settings.Tolerance).Save(j.flags.plot)
	}
	return errors.Join(tableErr, plotErr)
}

func writeHistory(w io.Writer, history []solver.Progress) error {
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

// historyChart draws the residual against time, with a line for each method that ran and one for the tolerance.
func historyChart(history []solver.Progress, tolerance float64) chart.Chart {
	c := chart.Chart{Title: "Convergence", XLabel: "seconds", YLabel: "relative residual", LogY: true}
	end := 0.0
	for i, p := range history {
		if i == 0 || p.Method != history[i-1].Method {
			c.Series = append(c.Series, chart.Series{Name: p.Method.String()})
		}
		line := &c.Series[len(c.Series)-1]
		line.X, line.Y = append(line.X, p.Elapsed.Seconds()), append(line.Y, p.Residual)
		end = max(end, p.Elapsed.Seconds())
	}
	c.Series = append(c.Series, chart.Series{Name: "tolerance", X: []float64{0, end}, Y: []float64{tolerance, tolerance}})
	return c
}
