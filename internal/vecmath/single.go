package vecmath

import (
	"fmt"
	"math"
)

const (
	// Align32 divides the bounds of every block of Fill32.
	Align32      = 2 * panelWidth32
	panelWidth32 = 16
	// Powers of two below 2^minPower32 become zero, well before float32 would be subnormal.
	minPower32 = -100
)

// Points32 is Points in float32, in panels of sixteen. It is padded to a multiple of Align32.
type Points32 struct {
	features int
	panels   []float32
}

// NewPoints32 returns count points at the origin.
func NewPoints32(count, features int) *Points32 {
	return &Points32{features, make([]float32, (count+Align32-1)/Align32*Align32*features)}
}

// Set rounds the coordinates of point i.
func (p *Points32) Set(i int, coordinates []float64) {
	point := p.from(i)
	for f, x := range coordinates[:p.features] {
		point[f*panelWidth32] = float32(x)
	}
}

func (p *Points32) from(i int) []float32 {
	return p.panels[i/panelWidth32*panelWidth32*p.features+i%panelWidth32:]
}

// tiles32 is tiles in float32. The assembly relies on the two having the same layout up to the slope.
type tiles32 struct {
	dst                      [tileRows][]float32
	rows                     [tileRows][]float32
	columns                  []float32
	panels                   int
	features                 int
	distance                 Distance
	slope, linear, quadratic float32
}

// Fill32 sets dst[(i-lo)*stride+j-from] to the profile between the points i and j, for lo ≤ i < hi and
// from ≤ j < to, to about 1e-7. All four bounds are multiples of Align32.
func (p Profile) Fill32(dst []float32, stride int, points *Points32, lo, hi, from, to int) {
	if (lo|hi|from|to)%Align32 != 0 || min(lo, from) < 0 || from >= to || max(hi, to)*points.features > len(points.panels) {
		panic(fmt.Sprintf("vecmath: rows %d to %d and columns %d to %d", lo, hi, from, to))
	}
	t := tiles32{
		features: points.features, distance: p.Distance,
		slope: float32(-p.Rate * math.Log2E), linear: float32(p.Linear), quadratic: float32(p.Quadratic),
	}
	chunk := max(2*chunkValues/(Align32*t.features), 2) * Align32
	for j := from; j < to; j += chunk {
		width := min(chunk, to-j)
		t.columns, t.panels = points.from(j), width/panelWidth32
		for i := lo; i < hi; i += tileRows {
			for r := range tileRows {
				t.rows[r], t.dst[r] = points.from(i+r), dst[:len(dst):len(dst)][(i+r-lo)*stride+j-from:][:width]
			}
			fillTiles32(&t)
		}
	}
}

// fillTiles32Go is the twin of the assembly. It computes in float64, and rounds once.
func fillTiles32Go(t *tiles32) {
	p := Profile{t.distance, -float64(t.slope) / math.Log2E, float64(t.linear), float64(t.quadratic)}
	for r, row := range t.rows {
		for j := range t.panels * panelWidth32 {
			column, d := t.columns[j/panelWidth32*panelWidth32*t.features+j%panelWidth32:], 0.0
			for f := 0; f < t.features*panelWidth32; f += panelWidth32 {
				d += p.Term(float64(row[f]) - float64(column[f]))
			}
			t.dst[r][j] = 0
			if p.At(d) > math.Ldexp(1, minPower32) {
				t.dst[r][j] = float32(p.At(d))
			}
		}
	}
}

// Term is what a difference in one coordinate adds to the sum that At takes.
func (p Profile) Term(difference float64) float64 {
	if p.Distance == Manhattan {
		return math.Abs(difference)
	}
	return difference * difference
}

// At returns the profile for a sum of Terms. It falls as the sum grows.
func (p Profile) At(sum float64) float64 {
	if p.Distance != Euclidean {
		return math.Exp(-p.Rate * sum)
	}
	d := math.Sqrt(sum)
	if decay := math.Exp(-p.Rate * d); decay > 0 {
		return decay * (1 + d*(p.Linear+d*p.Quadratic))
	}
	return 0
}

// Lengths returns a Euclidean distance in units of that over which the profile changes.
func (p Profile) Lengths(distance float64) float64 {
	if p.Distance == SquaredEuclidean {
		return distance * math.Sqrt(p.Rate)
	}
	return distance * p.Rate
}
