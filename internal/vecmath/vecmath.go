// Package vecmath evaluates kernels that decay exponentially with distance.
//
// The work is done in tiles of four rows by eight columns, as AVX-512, AVX2 or NEON
// assembly when kaczmarz.InstructionSet says so and in Go otherwise. Every
// entry goes through the same operations in the same order, so its bits do not
// depend on its place in a tile, nor on which of its two points is the row.
package vecmath

import (
	"fmt"
	"math"
)

const (
	tileRows   = 4
	panelWidth = 8
	// chunkValues bounds the coordinates that one call to the tile kernel reads,
	// so that they are still in cache for the next four rows.
	chunkValues = 2048
)

// Distance is a way to measure how far apart two points are.
type Distance int

// The distances are all summed from differences of coordinates, which stays
// accurate for near points far from the origin.
const (
	SquaredEuclidean Distance = iota
	Manhattan
	Euclidean
)

// Profile is the function exp(−Rate·d) of a distance d. With the Euclidean
// distance it is multiplied by 1 + Linear·d + Quadratic·d².
// It is zero where the exponential is below about 2⁻⁵⁰⁰.
type Profile struct {
	Distance          Distance
	Rate              float64
	Linear, Quadratic float64
}

// Points holds points in panels of eight, each stored feature by feature.
type Points struct {
	count, features int
	panels          []float64
}

// NewPoints returns count points at the origin. Both arguments are positive.
func NewPoints(count, features int) *Points {
	padded := (count + panelWidth - 1) / panelWidth * panelWidth
	return &Points{count: count, features: features, panels: make([]float64, padded*features)}
}

// Set copies the coordinates of point i.
func (p *Points) Set(i int, coordinates []float64) {
	point := p.from(i)
	for f, x := range coordinates[:p.features] {
		point[f*panelWidth] = x
	}
}

// Get copies the coordinates of point i into dst, and returns it.
func (p *Points) Get(dst []float64, i int) []float64 {
	point := p.from(i)
	for f := range dst[:p.features] {
		dst[f] = point[f*panelWidth]
	}
	return dst
}

// Dims returns the number of points, and of their coordinates.
func (p *Points) Dims() (count, features int) { return p.count, p.features }

// from returns the storage that starts with point i, whose features are panelWidth apart.
func (p *Points) from(i int) []float64 {
	if i < 0 || i >= p.count {
		panic(fmt.Sprintf("vecmath: point %d of %d", i, p.count))
	}
	return p.panels[i/panelWidth*panelWidth*p.features+i%panelWidth:]
}

// tiles describes four rows of whole panels. The assembly reads it through go_asm.h.
type tiles struct {
	dst      [tileRows][]float64
	rows     [tileRows][]float64
	columns  []float64
	panels   int
	features int
	distance Distance
	// slope turns a distance into a power of two.
	slope, linear, quadratic float64
}

// Fill sets dst[i*stride+j-from] to the profile between point rows[i] of a and
// point j of b, for from ≤ j < to. It writes nothing else and allocates nothing.
// An index out of range is a bug in the caller, and panics.
func (p Profile) Fill(dst []float64, stride int, a *Points, rows []int, b *Points, from, to int) {
	if from < 0 || to > b.count || a.features != b.features {
		panic(fmt.Sprintf("vecmath: columns %d to %d of %d, with %d features against %d", from, to, b.count, b.features, a.features))
	}
	t := tiles{features: b.features, distance: p.Distance, slope: -p.Rate * math.Log2E, linear: p.Linear, quadratic: p.Quadratic}
	chunk := max(chunkValues/(panelWidth*b.features), 8) * panelWidth
	var edge [tileRows][panelWidth]float64
	for j := from; j < to; {
		skip := j % panelWidth
		width := min(to-j, chunk) / panelWidth * panelWidth
		partial := skip != 0 || width == 0
		if partial {
			width = min(to-j, panelWidth-skip)
		}
		t.columns, t.panels = b.from(j-skip), (width+panelWidth-1)/panelWidth
		for first := 0; first < len(rows); first += tileRows {
			for r := range tileRows {
				i := min(first+r, len(rows)-1) // A short group repeats its last row.
				t.rows[r] = a.from(rows[i])
				if partial {
					t.dst[r] = edge[r][:]
				} else {
					t.dst[r] = span(dst, i*stride+j-from, width)
				}
			}
			fillTiles(&t)
			if partial {
				for r := range min(tileRows, len(rows)-first) {
					copy(span(dst, (first+r)*stride+j-from, width), edge[r][skip:])
				}
			}
		}
		j += width
	}
}

// span is x[start:start+length], checked against the length of x and not its capacity.
func span(x []float64, start, length int) []float64 { return x[:len(x):len(x)][start : start+length] }
