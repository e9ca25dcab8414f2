package precond

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/internal/bisect"
	"github.com/kaczmarz-go/kaczmarz/internal/crew"
	"github.com/kaczmarz-go/kaczmarz/internal/radial"
	"github.com/kaczmarz-go/kaczmarz/internal/simd"
)

// A row's nearness to a cluster is its largest entry against it. A cluster's neighbours are the nearest rows of earlier ones.

// candidates is rows with their nearness, negated so that the nearest are the smallest.
type candidates struct {
	keys []float64
	rows []int32
}

func (c *candidates) reset() { c.keys, c.rows = c.keys[:0], c.rows[:0] }

// add leaves out a row that has nothing to do with the cluster.
func (c *candidates) add(row int32, nearness float64) {
	if nearness > 0 {
		c.keys, c.rows = append(c.keys, -nearness), append(c.rows, row)
	}
}

func (c *candidates) keepNearest(count int) {
	if len(c.keys) > count {
		bisect.Select(c.keys, c.rows, count)
		c.keys, c.rows = c.keys[:count], c.rows[:count]
	}
}

// neighbourhoods returns, for each cluster, up to count neighbours followed by its own members.
// If every rank can read the whole matrix, each finds only those of the clusters that it owns.
func neighbourhoods(e *entries, c clusters, count int) ([][]int32, error) {
	workers, all := e.call.Crew(), make([][]int32, len(c.turn))
	found, scratch, nearness := make([]candidates, workers.Size()), workers.NewScratch(), workers.NewScratch()
	var boxes []radial.Box
	var partial []float64
	if e.tree != nil {
		boxes = clusterBoxes(e.tree, c)
	} else if e.inSlabs {
		partial = make([]float64, len(all)*e.call.Ranks()*2*count)
	}
	workers.Run(len(all), func(worker, i int) {
		if !e.inSlabs && i%e.call.Ranks() != e.call.Rank() {
			return
		}
		near := &found[worker]
		if near.reset(); e.tree != nil {
			e.nearByPoints(near, c, i, count, boxes, scratch.Get(worker, (c.size+1)*c.size))
		} else {
			e.nearByEntries(near, c, i, nearness.Get(worker, e.n), scratch, worker)
		}
		near.keepNearest(count)
		all[i] = near.followedBy(c.members(i))
		for r := 0; e.inSlabs && r < len(near.rows); r++ {
			at := ((i*e.call.Ranks()+e.call.Rank())*count + r) * 2
			partial[at], partial[at+1] = -near.keys[r], float64(near.rows[r])
		}
	})
	if e.tree == nil {
		e.call.Spend(1, 0)
	}
	if err := sumInPieces(e.call, partial); err != nil || !e.inSlabs {
		return all, err
	}
	nearest := make([]float64, e.n)
	for i := range all {
		all[i] = merged(partial[i*len(partial)/len(all):][:len(partial)/len(all)], nearest, count).followedBy(c.members(i))
	}
	return all, nil
}

// merged returns the nearest of the pairs of nearness and row that the ranks have found. nearest is scratch, all zeros.
func merged(pairs, nearest []float64, count int) *candidates {
	var near candidates
	for pair := range slices.Chunk(pairs, 2) {
		nearest[int(pair[1])] = max(nearest[int(pair[1])], pair[0])
	}
	for pair := range slices.Chunk(pairs, 2) {
		near.add(int32(pair[1]), nearest[int(pair[1])])
		nearest[int(pair[1])] = 0
	}
	near.keepNearest(count)
	return &near
}

// followedBy returns the rows and then the members, each in the order in which a row of the matrix holds them.
func (c *candidates) followedBy(members []int32) []int32 {
	index := slices.Concat(c.rows, members)
	slices.Sort(index[:len(c.rows)])
	slices.Sort(index[len(c.rows):])
	return index
}

// nearByEntries reads the rows of the members that this rank can.
func (e *entries) nearByEntries(near *candidates, c clusters, i int, nearness []float64, scratch crew.Scratch, worker int) {
	lo, hi := 0, e.n
	if e.inSlabs {
		lo, hi = e.call.Slab(e.n)
	}
	clear(nearness)
	members := slices.DeleteFunc(slices.Clone(c.members(i)), func(row int32) bool { return int(row) < lo || int(row) >= hi })
	var rows [4][]float64
	for some := range slices.Chunk(members, len(rows)) {
		for r, row := range some {
			rows[r] = e.row(int(row), scratch.Get(worker, len(rows)*e.n)[r*e.n:][:e.n])
		}
		simd.RaiseToMagnitudes(nearness, rows[:len(some)])
	}
	for other, turn := range c.turn {
		for _, row := range c.members(other) {
			if turn < c.turn[i] {
				near.add(row, nearness[row]*e.unit(int(row)))
			}
		}
	}
}

// clusterBoxes returns the box of each cluster, which is whole leaves of the tree.
func clusterBoxes(tree *radial.Tree, c clusters) []radial.Box {
	boxes := make([]radial.Box, len(c.turn))
	for leaf := range tree.Leaves() {
		places, box := tree.Leaf(leaf)
		if whole := &boxes[places.Lo/c.size]; whole.Low == nil {
			*whole = radial.Box{Low: slices.Clone(box.Low), High: slices.Clone(box.High)}
		} else {
			whole.Include(box)
		}
	}
	return boxes
}

// Rows beyond lookedAt times the neighbourhood, by the centres of their clusters, are seldom in it.
const lookedAt = 12

// nearByPoints looks at the earlier clusters whose centres are the nearest, unless their boxes rule them out.
func (e *entries) nearByPoints(near *candidates, c clusters, i, count int, boxes []radial.Box, scratch []float64) {
	profile, own := e.kernel.Profile, c.places(i)
	var others candidates
	for other, turn := range c.turn {
		if turn < c.turn[i] {
			others.keys, others.rows = append(others.keys, radial.Apart(profile, boxes[i], boxes[other])), append(others.rows, int32(other))
		}
	}
	others.keepNearest(lookedAt * crew.Pieces(count, c.size))
	ranking, rows := make([]int, len(others.keys)), make([]int, own.Len())
	floats.ArgsortStable(others.keys, ranking)
	for r := range rows {
		rows[r] = own.Lo + r
	}
	nearness, tile, weakest := scratch[:c.size], slices.Collect(slices.Chunk(scratch[c.size:], c.size))[:len(rows)], 0.0
	for _, at := range ranking {
		other := int(others.rows[at])
		if profile.At(radial.Gap(profile, boxes[i], boxes[other])) <= weakest {
			continue
		}
		places := c.places(other)
		profile.Fill(scratch[c.size:], c.size, e.tree.Sorted, rows, e.tree.Sorted, places.Lo, places.Hi)
		clear(nearness)
		simd.RaiseToMagnitudes(nearness[:places.Len()], tile)
		for r, row := range c.members(other) {
			near.add(row, nearness[r])
		}
		if near.keepNearest(count); len(near.keys) == count {
			weakest = math.Abs(floats.Max(near.keys))
		}
	}
}
