package chart

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	// mostDots bounds a scatter, and so the size of an SVG file. More would show nothing new.
	mostDots = 5000
	// mostClasses is the largest table whose counts can be read.
	mostClasses = 14
	// nameRunes and labelRunes bound a target's name in a title, and a class's label on an axis.
	nameRunes, labelRunes = 30, 14
)

// Agreement returns a scatter of predicted against actual values, with the diagonal on which they are equal.
// The two slices have one value for each held-out row.
func Agreement(target string, actual, predicted []float64) Chart {
	dots, low, high := Series{dots: true}, math.Inf(1), math.Inf(-1)
	stride := (len(actual) + mostDots - 1) / mostDots
	for i := 0; i < len(actual); i += stride {
		x, y := actual[i], predicted[i]
		if visible(x, false) && visible(y, false) {
			dots.X, dots.Y, low, high = append(dots.X, x), append(dots.Y, y), min(low, x, y), max(high, x, y)
		}
	}
	title := fmt.Sprintf("%s: %d held-out rows", shortened(target, nameRunes), len(actual))
	if len(dots.X) < len(actual) {
		title += fmt.Sprintf(", %d shown", len(dots.X))
	}
	// The diagonal gives both axes one range, with a margin that keeps the dots off them.
	margin := (high - low) / 40
	ends := []float64{low - margin, high + margin}
	return Chart{Title: title, XLabel: "actual", YLabel: "predicted", Series: []Series{dots, {X: ends, Y: ends, Guide: true}}}
}

// Confusion returns a table that counts the held-out rows by actual and predicted class, which are indices into labels.
// If there are many classes, the rarest share its last row and column.
func Confusion(target string, labels []string, actual, predicted []int) Chart {
	sizes, right := make([]int, len(labels)), 0
	for i, class := range actual {
		sizes[class]++
		if predicted[i] == class {
			right++
		}
	}
	shown := make([]int, len(labels))
	for class := range shown {
		shown[class] = class
	}
	if len(labels) > mostClasses {
		slices.SortStableFunc(shown, func(a, b int) int { return sizes[b] - sizes[a] })
		shown = shown[:mostClasses-1]
	}
	table, place := &confusion{}, slices.Repeat([]int{len(shown)}, len(labels))
	for i, class := range shown {
		table.labels, place[class] = append(table.labels, shortened(labels[class], labelRunes)), i
	}
	if rest := len(labels) - len(shown); rest > 0 {
		table.labels = append(table.labels, fmt.Sprintf("(%d others)", rest))
	}
	for range table.labels {
		table.counts = append(table.counts, make([]int, len(table.labels)))
	}
	for i, class := range actual {
		table.counts[place[class]][place[predicted[i]]]++
	}
	title := fmt.Sprintf("%s: %d of %d held-out rows right", shortened(target, nameRunes), right, len(actual))
	return Chart{Title: title, XLabel: "actual", YLabel: "predicted", table: table}
}

// confusion counts rows by actual and then by predicted class.
type confusion struct {
	labels []string
	counts [][]int
}

func (t *confusion) addTo(p *plot.Plot) {
	ticks := make(plot.ConstantTicks, len(t.labels))
	for i, label := range t.labels {
		ticks[i] = plot.Tick{Value: float64(i), Label: label}
	}
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Min, axis.Max, axis.Tick.Marker = -0.5, float64(len(ticks))-0.5, ticks
	}
	// Beyond a few, the labels would run into one another.
	if len(ticks) > 4 {
		p.X.Tick.Label.Rotation, p.X.Tick.Label.XAlign, p.X.Tick.Label.YAlign = math.Pi/4, text.XRight, text.YCenter
	}
	p.Add(t)
}

// Plot shades each cell by its share of the actual class, and writes its count in it.
func (t *confusion) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	style := p.Y.Tick.Label
	style.XAlign, style.YAlign = text.XCenter, text.YCenter
	for i, column := range t.counts {
		total := 0
		for _, count := range column {
			total += count
		}
		for j, count := range column {
			if count == 0 {
				continue
			}
			left, right, bottom, top := x(float64(i)-0.5), x(float64(i)+0.5), y(float64(j)-0.5), y(float64(j)+0.5)
			shade := color.NRGBA{palette[0].R, palette[0].G, palette[0].B, uint8(20 + 140*count/total)}
			c.FillPolygon(shade, []vg.Point{{X: left, Y: bottom}, {X: right, Y: bottom}, {X: right, Y: top}, {X: left, Y: top}})
			c.FillText(style, vg.Point{X: (left + right) / 2, Y: (bottom + top) / 2}, strconv.Itoa(count))
		}
	}
}
