package chart

import (
	"fmt"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
)

// Bar is a named value, which is drawn from zero to the right.
type Bar struct {
	Name  string
	Value float64
}

// addBars draws the first bar at the top, and writes each value after its bar.
func addBars(p *plot.Plot, bars []Bar) error {
	const thickness, gap, headroom = 12, 4, 1.08
	values, names := make(plotter.Values, len(bars)), make([]string, len(bars))
	var ends plotter.XYLabels
	for i, bar := range bars {
		at := len(bars) - 1 - i
		names[at] = printable(bar.Name)
		if bar.Value > 0 && !math.IsInf(bar.Value, 1) {
			values[at] = bar.Value
			ends.XYs = append(ends.XYs, plotter.XY{X: bar.Value, Y: float64(at)})
			ends.Labels = append(ends.Labels, fmt.Sprintf("%.1f", bar.Value))
		}
	}
	drawn, err := plotter.NewBarChart(values, thickness)
	if err != nil {
		return err
	}
	drawn.Horizontal, drawn.Color, drawn.LineStyle.Width = true, palette[0], 0
	labels, err := plotter.NewLabels(ends)
	if err != nil {
		return err
	}
	labels.Offset.X = gap
	for i := range labels.TextStyle {
		labels.TextStyle[i].YAlign = text.YCenter
	}
	p.Add(drawn, labels)
	p.NominalY(names...)
	p.X.Max *= headroom
	return nil
}
