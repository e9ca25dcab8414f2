package precond

import (
	"slices"

	"github.com/kaczmarz-go/kaczmarz/internal/bisect"
	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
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
	workers, all := e.call.Pool(), make([][]int32, len(c.turn))
	found, scratch, nearness := make([]candidates, workers.Size()), workers.NewScratch(), workers.NewScratch()
	var placed *placedPoints
	var partial []float64
	if e.tree != nil {
		placed = newPlacedPoints(e.kernel, c)
	} else if e.inSlabs {
		partial = make([]float64, len(all)*e.call.Ranks()*2*count)
	}
	workers.Run(len(all), func(worker, i int) {
		if !e.inSlabs && i%e.call.Ranks() != e.call.Rank() {
			return
		}
		near := &found[worker]
		near.reset()
		if e.tree != nil {
			placed.near(near, i, count, scratch.Get(worker, (c.size+1)*c.size))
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
	if err := e.call.SumInPieces(partial); err != nil || !e.inSlabs {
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
func (e *entries) nearByEntries(near *candidates, c clusters, i int, nearness []float64, scratch parallel.Scratch, worker int) {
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
