// Package chart draws charts of lines, dots and bars to PNG and SVG files.
package chart

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"path/filepath"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/kaczmarz-go/kaczmarz/internal/atomicfile"
)

// Chart is a set of lines on shared axes. All of its text is drawn as it is, never read as markup.
type Chart struct {
	Title, XLabel, YLabel string
	// LogX and LogY make an axis logarithmic.
	LogX, LogY bool
	Series     []Series
	// Bars, if there are any, are drawn in the place of the series.
	Bars []Bar

	// table, if set, is drawn in the place of the series.
	table *confusion
}

// Series is one line. A point that the axes cannot show is left out:
// NaN, an infinity, or a number that is not positive on a logarithmic axis.
type Series struct {
	// Name goes in the legend, unless it is empty.
	Name string
	X, Y []float64
	// Guide makes it a grey dashed line to read the others against.
	Guide bool

	// dots draws the points without a line.
	dots bool
}

const (
	width, height = 8 * vg.Inch, 4.5 * vg.Inch
	// pairWidth is that of a figure with two charts to a row.
	pairWidth  = 13 * vg.Inch
	mostCharts = 16
	// mostNamed is the number of lines that the height of a legend holds.
	mostNamed = 20
	// mostMarked is the longest series whose points get a mark each.
	mostMarked = 16
	// mostRunes bounds a label, which would otherwise squeeze out the lines.
	mostRunes = 100
)

// palette is that of Okabe and Ito, which readers with colour blindness can tell apart.
var palette = []color.RGBA{
	{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
	{230, 159, 0, 255}, {86, 180, 233, 255}, {0, 0, 0, 255},
}

// Check returns the error that Save would meet at path: an unknown
// extension, or a place that cannot be written. It leaves nothing behind.
func Check(path string) error {
	if _, err := formatOf(path); err != nil {
		return err
	}
	return atomicfile.Check(path)
}

func formatOf(path string) (string, error) {
	extension := strings.ToLower(filepath.Ext(path))
	if extension != ".png" && extension != ".svg" {
		return "", fmt.Errorf("cannot draw to %q: the name of a plot must end in .png or .svg", path)
	}
	return extension[1:], nil
}

// Save draws the chart in the format that the extension of path names, and puts it there by rename.
func (c Chart) Save(path string) error { return SaveAll(path, c) }

// SaveAll is Save for a figure of several charts, two to a row. An odd one at the end has its row to itself.
func SaveAll(path string, charts ...Chart) error {
	format, err := formatOf(path)
	if err != nil {
		return err
	}
	if len(charts) == 0 || len(charts) > mostCharts {
		return fmt.Errorf("a figure holds from 1 to %d charts, not %d", mostCharts, len(charts))
	}
	rows, figureWidth := (len(charts)+1)/2, width
	if len(charts) > 1 {
		figureWidth = pairWidth
	}
	figureHeight := vg.Length(rows) * height
	canvas, err := draw.NewFormattedCanvas(figureWidth, figureHeight, format)
	if err != nil {
		return err
	}
	figure := draw.New(canvas)
	figure.FillPolygon(color.White, []vg.Point{{}, {X: figureWidth}, {X: figureWidth, Y: figureHeight}, {Y: figureHeight}})
	for i, c := range charts {
		tiles := draw.Tiles{Rows: rows, Cols: min(2, len(charts)-i/2*2)}
		if err := c.draw(tiles.At(figure, i%2, i/2)); err != nil {
			return err
		}
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := canvas.WriteTo(w)
		return err
	})
}

func (c Chart) draw(area draw.Canvas) error {
	p, legend, err := c.layOut()
	if err != nil {
		return err
	}
	// The legend has a margin of its own, where it hides no line.
	const pad = 8
	area = draw.Crop(area, pad, -pad, pad, -pad)
	margin := min(legend.Rectangle(area).Size().X, area.Size().X/2)
	p.Draw(draw.Crop(area, 0, -margin-pad, 0, 0))
	legend.Draw(draw.Crop(area, area.Size().X-margin, 0, 0, -3*pad))
	return nil
}

func (c Chart) layOut() (*plot.Plot, plot.Legend, error) {
	p, legend := plot.New(), plot.NewLegend()
	legend.Top, legend.Left, legend.Padding = true, true, 3
	legend.TextStyle.Font.Size = 10
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = printable(c.Title), printable(c.XLabel), printable(c.YLabel)
	if c.table != nil {
		c.table.addTo(p)
		return p, legend, nil
	}
	if len(c.Bars) > 0 {
		return p, legend, addBars(p, c.Bars)
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 225}, color.Gray{Y: 225}
	p.Add(grid)

	named := 0
	for i, s := range c.Series {
		if len(s.X) != len(s.Y) {
			return nil, legend, fmt.Errorf("the series %q has %d x values and %d y values", s.Name, len(s.X), len(s.Y))
		}
		var points plotter.XYs
		for k, x := range s.X {
			if visible(x, c.LogX) && visible(s.Y[k], c.LogY) {
				points = append(points, plotter.XY{X: x, Y: s.Y[k]})
			}
		}
		if len(points) == 0 {
			continue
		}
		line, marks, err := plotter.NewLinePoints(points)
		if err != nil {
			return nil, legend, err
		}
		colour := palette[i%len(palette)]
		line.Color, line.Width, line.Dashes = colour, 1.5, plotutil.Dashes(i/len(palette))
		marks.Color, marks.Shape = colour, draw.CircleGlyph{}
		switch {
		case s.Guide:
			line.Color, line.Width, line.Dashes = color.Gray{Y: 90}, 1, []vg.Length{4, 3}
			p.Add(line)
		case s.dots:
			// The more dots, the fainter each is, so that a crowd shows its density.
			opacity := min(max(12/math.Sqrt(float64(len(points))), 0.15), 0.9)
			marks.Color, marks.Radius = color.NRGBA{colour.R, colour.G, colour.B, uint8(255 * opacity)}, vg.Length(1.2+1.5*opacity)
			p.Add(marks)
		case len(points) <= mostMarked:
			p.Add(line, marks)
		default:
			p.Add(line)
		}
		if s.Name != "" {
			named++
			if named <= mostNamed {
				legend.Add(printable(s.Name), line)
			}
		}
	}
	if named > mostNamed {
		legend.Add(fmt.Sprintf("and %d more", named-mostNamed))
	}
	fit(&p.X, c.LogX)
	fit(&p.Y, c.LogY)
	return p, legend, nil
}

// printable replaces what XML cannot hold or a font cannot draw, and cuts a long label short.
func printable(text string) string { return shortened(text, mostRunes) }

func shortened(text string, most int) string {
	runes := []rune(text)
	if len(runes) > most {
		runes = append(runes[:most], '…')
	}
	for i, r := range runes {
		if !unicode.IsGraphic(r) {
			runes[i] = ' '
		}
	}
	return string(runes)
}
