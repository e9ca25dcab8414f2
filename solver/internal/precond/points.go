package precond

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/internal/bisect"
	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/internal/radial"
	"github.com/kaczmarz-go/kaczmarz/internal/simd"
	"github.com/kaczmarz-go/kaczmarz/internal/vecmath"
)

// placedPoints holds the points of a built-in kernel cluster by cluster, with a box around each.
type placedPoints struct {
	profile  vecmath.Profile
	clusters clusters
	points   *vecmath.Points
	boxes    []radial.Box
	means    [][]float64
}

func newPlacedPoints(kernel *radial.Matrix, c clusters) *placedPoints {
	n, features := kernel.Points.Packed.Dims()
	p, point := &placedPoints{profile: kernel.Profile, clusters: c, points: vecmath.NewPoints(n, features)}, make([]float64, features)
	for i := range c.turn {
		kernel.Points.Packed.Get(point, int(c.members(i)[0]))
		box, mean := radial.Box{Low: slices.Clone(point), High: slices.Clone(point)}, make([]float64, features)
		for r, row := range c.members(i) {
			p.points.Set(c.places(i).Lo+r, kernel.Points.Packed.Get(point, int(row)))
			box.Include(radial.Box{Low: point, High: point})
			floats.AddScaled(mean, 1/float64(c.places(i).Len()), point)
		}
		p.boxes, p.means = append(p.boxes, box), append(p.means, mean)
	}
	return p
}

// near finds the nearest rows to cluster i. It starts with the clusters whose means are the nearest,
// after which the boxes rule out most of the others.
func (p *placedPoints) near(near *candidates, i, count int, scratch []float64) {
	const likely = 4 // times the neighbourhood
	c, own := p.clusters, p.clusters.places(i)
	var others candidates
	for other, turn := range c.turn {
		if turn < c.turn[i] {
			others.keys, others.rows = append(others.keys, floats.Distance(p.means[i], p.means[other], 1)), append(others.rows, int32(other))
		}
	}
	bisect.Select(others.keys, others.rows, likely*parallel.Pieces(count, c.size))
	rows := make([]int, own.Len())
	for r := range rows {
		rows[r] = own.Lo + r
	}
	nearness, tile := scratch[:c.size], slices.Collect(slices.Chunk(scratch[c.size:], c.size))[:len(rows)]
	weakest, reach := 0.0, math.Inf(1)
	for _, other := range others.rows {
		gap := radial.Gap(p.profile, p.boxes[i], p.boxes[other])
		if gap >= reach || p.profile.At(gap) <= weakest {
			reach = min(reach, gap)
			continue
		}
		places := c.places(int(other))
		p.profile.Fill(scratch[c.size:], c.size, p.points, rows, p.points, places.Lo, places.Hi)
		clear(nearness)
		simd.RaiseToMagnitudes(nearness[:places.Len()], tile)
		for r, row := range c.members(int(other)) {
			if nearness[r] > weakest {
				near.add(row, nearness[r])
			}
		}
		if len(near.keys) > count {
			near.keepNearest(count)
			weakest = -floats.Max(near.keys)
		}
	}
}

// pointCoordinates is [entries.logarithms] for a built-in kernel, whose decay it slows until no entry is zero.
func (e *entries) pointCoordinates(coordinates []float64, members []int32, chosen []int) {
	const chunk, lengths = 256, 3
	all, profile := e.kernel.Points.Packed, vecmath.Profile{Distance: e.kernel.Profile.Distance, Rate: e.kernel.Profile.Rate}
	if slower := lengths / profile.Lengths(e.tree.Spread); slower < 1 && profile.Distance == vecmath.SquaredEuclidean {
		profile.Rate *= slower * slower
	} else if slower < 1 {
		profile.Rate *= slower
	}
	_, features := all.Dims()
	points, point, tile := vecmath.NewPoints(chunk, features), make([]float64, features), make([]float64, landmarks*chunk)
	for some := range slices.Chunk(members, chunk) {
		for r, i := range some {
			points.Set(r, all.Get(point, int(i)))
		}
		profile.Fill(tile, chunk, all, chosen, points, 0, len(some))
		for r, i := range some {
			for l := range chosen {
				coordinates[int(i)*landmarks+l] = roughLogarithm(tile[l*chunk+r])
			}
		}
	}
}
